"""Repeats each draw, and holds the random lots and the options' assignments to it (Appendix F 1.1.6)."""

from collections import Counter, defaultdict
from datetime import date

from siloclear.draw import NotAProof, ProofCollector, proofs_to_json, verify
from siloclear.draw.proof import ProofFile
from siloclear.messages import streams
from siloclear.messages.allocations import DayAllocated, LotsAllocated
from siloclear.messages.base import Event
from siloclear.messages.draws import (
    DrawCommitted,
    DrawRevealed,
    DrawsMade,
    EntrantsListed,
    InputsFixed,
    ParcelsListed,
    PseudonymsListed,
    PublicValueEntered,
)
from siloclear.messages.options import AssignmentCommitted, AssignmentProved, OptionsAssigned
from siloclear_cli.audit.journals import Journals
from siloclear_cli.audit.report import Report, Where, differences

KINDS = (
    *(DrawCommitted, InputsFixed, EntrantsListed, ParcelsListed, DrawsMade, DrawRevealed, PseudonymsListed),
    *(AssignmentCommitted, AssignmentProved, OptionsAssigned),
)


class Draws:
    def __init__(self, journals: Journals, report: Report, product: str) -> None:
        entered = journals.events(streams.of(streams.REGISTRY, product), PublicValueEntered)
        self._values = {event.day: event.value for _, event in entered}
        self._fixed: dict[date, str] = {}
        self._report = report
        self._collector = ProofCollector()
        self._committed: dict[tuple[str, date], str] = {}
        self._accounts: dict[str, str] = {}
        self._given: Counter[tuple[int | None, str | None]] = Counter()
        self._assigned: defaultdict[tuple[date, int], Counter[str]] = defaultdict(Counter)
        self._revealed: date | None = None

    def follow(self, where: Where, event: Event) -> None:
        match event:
            case DrawCommitted() | AssignmentCommitted():
                self._committed.setdefault((event.type, event.day), event.commitment)
            case InputsFixed():
                self._fixed.setdefault(event.day, event.inputs_digest)
            case LotsAllocated():
                for lot in event.lots:
                    if lot.method == "random":
                        self._given[lot.parcel, lot.buyer] += lot.contracts
            case PseudonymsListed():
                self._accounts.update((it.pseudonym, it.account) for it in event.pseudonyms)
            case EntrantsListed() | ParcelsListed() | DrawsMade():
                self._collector.add(event)
            case DrawRevealed():
                self._check_draw(where, event)
                self._accounts, self._given, self._revealed = {}, Counter(), event.day
            case OptionsAssigned():
                for it in event.assignments:
                    if it.pseudonym:
                        self._assigned[it.day, it.number][it.pseudonym] += it.options
            case AssignmentProved():
                self._check_assignment(where, event)
            case DayAllocated():
                day = event.session.day
                if day != self._revealed or any(assigned_on <= day for assigned_on, _ in self._assigned):
                    self._report.find("draw", where, f"A draw of {day} has no proof.")
                    self._assigned.clear()

    def _check_draw(self, where: Where, end: DrawRevealed) -> None:
        try:
            proof = self._collector.add(end)
        except (AssertionError, ValueError):
            proof = None
        if proof is None:
            self._report.find("draw", where, f"The proof of {end.day} is not whole.")
        elif self._verifies(where, proofs_to_json([proof])):
            self._check_commitment(where, DrawCommitted.__name__, end.day, proof.commitment)
            published = self._fixed.get(end.day), self._values.get(end.day)
            if proof.public_source and proof.draws and published != (proof.inputs_digest, proof.public_value):
                self._report.find("commitment", where, "The inputs or the public value are not the ones published.")
            drawn: Counter[tuple[int | None, str | None]] = Counter()
            for draw in proof.draws:
                drawn[draw.parcel, self._accounts.get(draw.pseudonym)] += draw.contracts
            for (parcel, buyer), given, due in differences(self._given, drawn):
                self._report.find("drawn", where, f"{buyer} gets {given} contracts of parcel {parcel}, and drew {due}.")

    def _check_assignment(self, where: Where, event: AssignmentProved) -> None:
        assigned = self._assigned.pop((event.day, event.number), Counter())
        if not self._verifies(where, event.proof.encode()):
            return
        drawn: Counter[str] = Counter()
        for proof in ProofFile.model_validate_json(event.proof).proofs:
            self._check_commitment(where, AssignmentCommitted.__name__, event.day, proof.commitment)
            for draw in proof.draws:
                drawn[draw.pseudonym] += draw.contracts
        for writer, given, due in differences(assigned, drawn):
            self._report.find("drawn", where, f"Writer {writer} is assigned {given} options, and drew {due}.")

    def _verifies(self, where: Where, content: bytes) -> bool:
        self._report.checked["draws"] += 1
        try:
            difference = verify(content)
        except NotAProof as error:
            difference = str(error)
        if difference:
            self._report.find("draw", where, difference)
        return difference is None

    def _check_commitment(self, where: Where, kind: str, day: date, commitment: str) -> None:
        if self._committed.get((kind, day)) != commitment:
            self._report.find("commitment", where, f"The secret is not the one committed to for {day}.")
