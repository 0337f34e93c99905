"""Mark-to-market prices (Appendix I)."""

from datetime import date, time
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Event, Given, ProductCommand, Record
from siloclear.messages.fields import Day, Expiry, Price


class PricerCommand(ProductCommand):
    service = "pricer"


class Snapshot(Given):
    time: time
    last: Price | None = None
    bid: Price | None = None
    offer: Price | None = None


class SnapshotPrice(Record):
    """One row of the table in Appendix I."""

    snapshot: Snapshot
    price: Decimal
    method: Literal["last_trade", "previous_mtm", "higher_bid", "lower_offer"]


class Mark(Record):
    product: str
    expiry: str
    day: date
    mtm: Decimal
    source: Literal["given", "snapshots"]
    working: tuple[SnapshotPrice, ...] = ()
    average: Decimal | None = None
    volatility: Decimal | None = None
    """At the money, in percent."""


class SetMark(PricerCommand):
    type: Literal["SetMark"] = "SetMark"
    expiry: Expiry
    day: Day
    mtm: Price
    volatility: Price | None = None


class MarkFromSnapshots(PricerCommand):
    """Where nothing traded, the last MTM on file before the day stands in for the last trade."""

    type: Literal["MarkFromSnapshots"] = "MarkFromSnapshots"
    expiry: Expiry
    day: Day
    snapshots: Annotated[tuple[Snapshot, ...], Field(max_length=100)]


class MarkSet(Event):
    type: Literal["MarkSet"] = "MarkSet"
    mark: Mark
