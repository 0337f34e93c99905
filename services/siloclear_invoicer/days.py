"""A day's allocation as it arrives, and what it lacks before it can be invoiced."""

from collections.abc import Collection, Sequence
from datetime import date

from siloclear.messages.allocations import DayAllocated, Lot
from siloclear.messages.base import Record
from siloclear.messages.market import Session


class OpenDay(Record):
    day: date
    chunks: int = 0
    lots: int = 0
    tons: int = 0
    uninvoiced: bool = False
    """Whether any lot goes without an invoice."""
    expiries: tuple[str, ...] = ()
    """Those of the lots to be invoiced. Each needs its MTM."""
    session: Session | None = None
    """Known once the allocation is whole."""
    needs: tuple[str, ...] = ()
    """What it was last said to be waiting for."""


def with_chunk(day: OpenDay, lots: Sequence[Lot]) -> OpenDay:
    assert day.session is None, f"a chunk of {day.day} came after its end"
    return day.but(
        chunks=day.chunks + 1,
        lots=day.lots + len(lots),
        tons=day.tons + sum(lot.tons for lot in lots),
        uninvoiced=day.uninvoiced or not all(lot.invoiced for lot in lots),
        expiries=tuple(sorted({*day.expiries, *(lot.expiry for lot in lots if lot.invoiced)})),
    )


def completed(day: OpenDay, end: DayAllocated) -> OpenDay:
    assert (day.lots, day.tons) == (end.lots, end.tons), (
        f"{day.day} allocated {end.lots} lots of {end.tons} t, but {day.lots} lots of {day.tons} t came"
    )
    return day.but(session=end.session)


def needs(session: Session, expiries: Sequence[str], marked: Collection[str], behind: date | None) -> tuple[str, ...]:
    """A day waits behind an earlier one, so that the order of the MTMs never changes an invoice's number."""
    prices = tuple(
        f"the MTM of {session.product} {expiry} on {session.price_day(expiry)}"
        for expiry in expiries
        if expiry not in marked
    )
    return (*prices, f"the invoices of {behind}") if behind else prices
