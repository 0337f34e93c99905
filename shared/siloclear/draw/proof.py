"""Makes a draw together with its proof, and writes a day's proofs as draw.json."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Final, Literal, Self

from siloclear.draw.keys import RandomNumbers, commitment_to, draw_key, hash_lines
from siloclear.draw.procedure import draw_parcels
from siloclear.messages.base import Record
from siloclear.messages.draws import Contracts, Draw, Entrant, Line
from siloclear.messages.fields import Hash
from siloclear.messages.market import DrawRules

FORMAT: Final = "siloclear-draw"
VERSION = 1


class Inputs(Record):
    """All that the close decided before the draw."""

    product: Line
    day: date
    rules: DrawRules
    longs: tuple[Entrant, ...]
    parcels: tuple[Contracts, ...]

    def digest(self) -> str:
        rules = self.rules
        return hash_lines(
            self.product,
            self.day,
            f"rules {rules.unit} {rules.chances} {rules.constant} {rules.lot_contracts}",
            *[f"long {long.pseudonym} {long.contracts} {long.created}" for long in self.longs],
            *[f"parcel {contracts}" for contracts in self.parcels],
        )

    def draws(self, key: str) -> Iterator[Draw]:
        return draw_parcels(self.longs, self.parcels, self.rules, RandomNumbers(key).up_to)


class Proof(Record):
    """One product's draw on one day."""

    commitment: Hash
    public_source: Line
    secret: Hash
    inputs_digest: Hash
    public_value: Line
    key: Hash
    inputs: Inputs
    draws: tuple[Draw, ...]


class ProofFile(Record):
    format: Literal["siloclear-draw"]
    version: int
    seal: Hash
    proofs: tuple[Proof, ...]


def prove(inputs: Inputs, secret: str, public_source: str = "", public_value: str = "") -> Proof:
    digest = inputs.digest()
    key = draw_key(secret, digest, public_value)
    return Proof(
        commitment=commitment_to(secret, inputs.product, inputs.day, public_source),
        public_source=public_source,
        secret=secret,
        inputs_digest=digest,
        public_value=public_value,
        key=key,
        inputs=inputs,
        draws=tuple(inputs.draws(key)),
    )


class WrittenProof(Record):
    """A proof's part of draw.json, with what it takes to join it to others."""

    product: str
    day: date
    key: str
    text: str

    @classmethod
    def of(cls, proof: Proof) -> Self:
        return cls(product=proof.inputs.product, day=proof.inputs.day, key=proof.key, text=proof.to_json().decode())


def seal_of(proofs: Iterable[Proof | WrittenProof]) -> str:
    """Shows when a whole product's proof has dropped out of the file."""
    return hash_lines(FORMAT, *[proof.key for proof in proofs])


def proofs_to_json(proofs: Iterable[Proof]) -> bytes:
    return file_of(map(WrittenProof.of, proofs))


def file_of(proofs: Iterable[WrittenProof]) -> bytes:
    """draw.json, from one day's proofs in any order."""
    ordered = sorted(proofs, key=lambda proof: proof.product)
    assert len({proof.day for proof in ordered}) <= 1, "a file holds one day"
    assert len({proof.product for proof in ordered}) == len(ordered), "a product has one proof a day"
    texts = ",".join(proof.text for proof in ordered)
    return f'{{"format":"{FORMAT}","version":{VERSION},"seal":"{seal_of(ordered)}","proofs":[{texts}]}}\n'.encode()
