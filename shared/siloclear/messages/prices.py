"""Mark-to-market prices, volatilities, option premiums and price limits (Appendices H and I)."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Event, Given, ProductCommand, Record, Refusal
from siloclear.messages.fields import Count, Day, Expiry, OptionKind, Price, Text

VolatilityMethod = Literal["given", "previous", "trades", "higher_bid", "lower_offer", "first_day"]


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


class VolatilityWorking(Record):
    """The steps of Appendix I 2.4, in percent."""

    previous: Decimal | None
    lowest_strike: Decimal
    highest_strike: Decimal
    contracts_traded: int
    """Eligible ones, in the last hour."""
    traded: Decimal | None
    best_bid: Decimal | None
    best_offer: Decimal | None


class Override(Record):
    mtm: Decimal
    volatility: Decimal | None
    reason: str
    by: str
    at: datetime


class Mark(Record):
    product: str
    expiry: str
    day: date
    mtm: Decimal
    source: Literal["given", "snapshots", "override"]
    working: tuple[SnapshotPrice, ...] = ()
    average: Decimal | None = None
    volatility: Decimal | None = None
    """At the money, in percent."""
    volatility_method: VolatilityMethod | None = None
    volatility_working: VolatilityWorking | None = None
    open_interest: int | None = None
    """Only where it was given with the MTM."""
    original_mtm: Decimal | None = None
    """Before the first override."""
    overrides: tuple[Override, ...] = ()


class SetMark(PricerCommand):
    type: Literal["SetMark"] = "SetMark"
    expiry: Expiry
    day: Day
    mtm: Price
    volatility: Price | None = None
    open_interest: Count | None = None
    """It stands in for the positions' own, for the next day's price limit."""


class MarkFromSnapshots(PricerCommand):
    """Where nothing traded, the last MTM on file before the day stands in for the last trade."""

    type: Literal["MarkFromSnapshots"] = "MarkFromSnapshots"
    expiry: Expiry
    day: Day
    snapshots: Annotated[tuple[Snapshot, ...], Field(max_length=100)]


class MarkSet(Event):
    """It comes again when a volatility is added or the MTM is overridden. The latest counts."""

    type: Literal["MarkSet"] = "MarkSet"
    mark: Mark


class MarkFailed(Event):
    """The live feed gave no MTM. The contract stays unmarked until the operator gives one."""

    type: Literal["MarkFailed"] = "MarkFailed"
    product: str
    expiry: str
    day: date
    refusal: Refusal
    snapshots: tuple[Snapshot, ...]


class FeedMarked(Event):
    """All that the day's feed can give has been published. A given MTM may still follow."""

    type: Literal["FeedMarked"] = "FeedMarked"
    product: str
    day: date


class OverrideMark(ProductCommand):
    """The exchange's final decision on an MTM. It is taken until that MTM has been invoiced."""

    service = "invoicer"

    type: Literal["OverrideMark"] = "OverrideMark"
    expiry: Expiry
    day: Day
    mtm: Price
    volatility: Price | None = None
    reason: Text


class MarkOverridden(Event):
    type: Literal["MarkOverridden"] = "MarkOverridden"
    product: str
    expiry: str
    day: date
    override: Override


class Band(Record):
    """Where a contract may trade on `day`. With no limit, it may trade anywhere."""

    product: str
    expiry: str
    day: date
    reference: Decimal
    reference_day: date
    """The day of the MTM that the band lies around: the last one on file."""
    limit: int | None
    extended: bool
    lower: Decimal | None
    upper: Decimal | None


class BandsSet(Event):
    """Those that are new or have changed. The latest for a contract and day counts."""

    type: Literal["BandsSet"] = "BandsSet"
    bands: tuple[Band, ...]


class ListOption(PricerCommand):
    """Has a premium published with each mark from `day` until the option expires."""

    type: Literal["ListOption"] = "ListOption"
    expiry: Expiry
    day: Day
    strike: Price
    kind: OptionKind


class OptionPrice(Record):
    product: str
    expiry: str
    day: date
    strike: Decimal
    kind: OptionKind
    premium: Decimal
    """Rand per contract."""
    delta: Decimal
    mtm: Decimal
    volatility: Decimal
    days: int


class OptionsPriced(Event):
    type: Literal["OptionsPriced"] = "OptionsPriced"
    prices: tuple[OptionPrice, ...]
