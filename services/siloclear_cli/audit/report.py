"""What an audit found, and where."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple, TypeVar

from siloclear.runtime.journal import Place

K = TypeVar("K")
MOST_OF_A_CHECK = 20
"""One fault can have thousands of consequences, and they must not hide the next."""


class Where(NamedTuple):
    store: str
    stream: str | None = None
    entry: int | None = None

    def __str__(self) -> str:
        parts = (f"{self.store}.sqlite", self.stream and f"stream {self.stream}", self.entry and f"entry {self.entry}")
        return ", ".join(str(part) for part in parts if part)


class Finding(NamedTuple):
    check: str
    where: Where
    fault: str

    def __str__(self) -> str:
        return f"{self.where}: {self.fault} [{self.check}]"


@dataclass
class Report:
    findings: list[Finding] = field(default_factory=list)
    found: Counter[str] = field(default_factory=Counter)
    """How many findings each check had, also beyond those that are listed."""
    in_flight: list[str] = field(default_factory=list)
    heads: list[Place] = field(default_factory=list)
    checked: Counter[str] = field(default_factory=Counter)
    """How many of each thing were looked at."""
    tons: dict[str, Decimal] = field(default_factory=dict)
    compared: bool = False
    """The services are compared only if the chains are whole."""

    @property
    def clean(self) -> bool:
        return not self.findings

    def find(self, check: str, where: Where, fault: str) -> None:
        self.found[check] += 1
        if self.found[check] <= MOST_OF_A_CHECK:
            self.findings.append(Finding(check, where, fault))

    def note_in_flight(self, count: int, what: str) -> None:
        if count:
            self.in_flight.append(f"{what}: {count:,}")


def differences(given: Mapping[K, int], due: Mapping[K, int]) -> Iterator[tuple[K, int, int]]:
    """What is not listed counts as 0."""
    for key in {**given, **due}:
        if given.get(key, 0) != due.get(key, 0):
            yield key, given.get(key, 0), due.get(key, 0)
