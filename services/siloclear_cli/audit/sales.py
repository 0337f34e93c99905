"""What the allocator and the invoicer said became of receipts, and a way to hold a consumer to that."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Generic, NamedTuple, TypeVar

from siloclear.messages import streams
from siloclear.messages.allocations import LotsAllocated
from siloclear.messages.settlement import SalesSettled
from siloclear_cli.audit.journals import Journals
from siloclear_cli.audit.report import Report, Where

T = TypeVar("T")


class Sold(NamedTuple):
    receipt: str
    delivered_as: str
    day: date
    seller: str
    buyer: str
    invoiced: bool
    tons: Decimal

    def __str__(self) -> str:
        goods = f"{self.tons:f} t of {self.receipt} as {self.delivered_as}{'' if self.invoiced else ', uninvoiced,'}"
        return f"the sale of {goods} by {self.seller} to {self.buyer} on {self.day}"


class Settled(NamedTuple):
    receipt: str
    outcome: str

    def __str__(self) -> str:
        return f"{self.receipt} as {self.outcome}"


def sales_allocated(journals: Journals, product: str) -> Iterator[tuple[Where, Sold]]:
    """A buyer's lots of one receipt are one sale."""
    for where, event in journals.events(streams.of("allocator", product), LotsAllocated):
        for number, lots in groupby(event.lots, lambda lot: lot.receipt.receipt):
            tons: dict[tuple[str, str, str, bool], int] = {}
            for lot in lots:
                terms = lot.delivered_as, lot.seller, lot.buyer, lot.invoiced
                tons[terms] = tons.get(terms, 0) + lot.tons
            for (piece, seller, buyer, invoiced), total in tons.items():
                yield where, Sold(number, piece, event.day, seller, buyer, invoiced, Decimal(total))


def sales_settled(journals: Journals, product: str) -> Iterator[tuple[Where, Settled]]:
    for where, event in journals.events(streams.of("invoicer", product), SalesSettled):
        yield from ((where, Settled(number, event.outcome)) for number in event.receipts)


class Lockstep(Generic[T]):
    """A consumer does exactly what its producer said, in order, as far as its cursor. Neither side is kept."""

    def __init__(self, report: Report, check: str, said: Iterator[tuple[Where, T]], cursor: int) -> None:
        self._report = report
        self._check = check
        self._said = said
        self._cursor = cursor
        self._parted = False
        """After one difference, everything would differ."""

    def match(self, where: Where, done: T) -> None:
        if self._parted:
            return
        source, due = next(self._said, (None, None))
        if source is None or not self._was_read(source):
            self._part(where, f"It records {done}, for which it had read no cause.")
        elif done != due:
            self._part(where, f"It records {done}, where {source} has {due}.")

    def finish(self, store: str) -> int:
        """Gives how many are still in flight."""
        unread = 0
        for source, due in self._said:
            if self._parted:
                break
            if self._was_read(source):
                self._part(source, f"{store}.sqlite has read this entry, and does not record {due}.")
            else:
                unread += 1
        return unread

    def _was_read(self, source: Where) -> bool:
        return (source.entry or 0) <= self._cursor

    def _part(self, where: Where, fault: str) -> None:
        self._report.find(self._check, where, fault)
        self._parted = True
