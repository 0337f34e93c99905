"""The random draw among longs, and the proof that lets anyone repeat it. docs/draw.md specifies both."""

from siloclear.draw.chunked import ProofCollector, proof_events
from siloclear.draw.keys import DayKeys
from siloclear.draw.proof import Inputs, Proof, proofs_to_json, prove
from siloclear.draw.verification import NotAProof, examine, verify

__all__ = [
    "DayKeys",
    "Inputs",
    "NotAProof",
    "Proof",
    "ProofCollector",
    "examine",
    "proof_events",
    "proofs_to_json",
    "prove",
    "verify",
]
