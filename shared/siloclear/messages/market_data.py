"""The trading system's live feed. It passes through the registry, and so has one order with the day's phases."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Command, Event, Record
from siloclear.messages.fields import Code, Count, Expiry, Moment, OptionKind, Price, Rate


class MarketData(Command):
    time: Moment | None = None
    """When it happened on screen. Without one, when the command was received."""


class ContractData(MarketData):
    product: Code
    expiry: Expiry


class OptionData(ContractData):
    strike: Price
    kind: OptionKind
    contracts: Count
    volatility: Rate
    """In percent."""


class ReportQuote(ContractData):
    """A future's best bid and offer from now on. A side that is left out is empty."""

    type: Literal["ReportQuote"] = "ReportQuote"
    bid: Price | None = None
    offer: Price | None = None


class ReportLastTrade(ContractData):
    """The price of an on-screen futures trade. It moves no position."""

    type: Literal["ReportLastTrade"] = "ReportLastTrade"
    price: Price


class ReportOutage(MarketData):
    """A product's futures feed was down from `since` until `time`. A snapshot in that span is missing."""

    type: Literal["ReportOutage"] = "ReportOutage"
    product: Code
    since: Moment


class ReportOptionTrade(OptionData):
    """An on-screen option trade, for the volatility. It moves no position. A quote's fill needs no report."""

    type: Literal["ReportOptionTrade"] = "ReportOptionTrade"
    delta: bool = False
    """Whether it matched on volatility as a delta option, rather than on premium."""
    limit_locked: bool = False
    """Whether the future was locked at its price limit."""


class PlaceDeltaQuote(OptionData):
    """A volatility bid or offer. It lasts for the day, and its id is used once in that day."""

    type: Literal["PlaceDeltaQuote"] = "PlaceDeltaQuote"
    quote: Code
    side: Literal["bid", "offer"]


class FillDeltaQuote(MarketData):
    """It also counts as a delta trade at the quote's volatility."""

    type: Literal["FillDeltaQuote"] = "FillDeltaQuote"
    quote: Code
    contracts: Count


class CancelDeltaQuote(MarketData):
    type: Literal["CancelDeltaQuote"] = "CancelDeltaQuote"
    quote: Code


FEED_COMMANDS: tuple[type[Command], ...] = (
    ReportQuote,
    ReportLastTrade,
    ReportOutage,
    ReportOptionTrade,
    PlaceDeltaQuote,
    FillDeltaQuote,
    CancelDeltaQuote,
)


class FutureQuoted(Event):
    type: Literal["FutureQuoted"] = "FutureQuoted"
    product: str
    expiry: str
    at: datetime
    bid: Decimal | None
    offer: Decimal | None


class FutureTraded(Event):
    type: Literal["FutureTraded"] = "FutureTraded"
    product: str
    expiry: str
    at: datetime
    price: Decimal


class FeedWasDown(Event):
    type: Literal["FeedWasDown"] = "FeedWasDown"
    product: str
    since: datetime
    at: datetime


class OptionTradedOnScreen(Event):
    type: Literal["OptionTradedOnScreen"] = "OptionTradedOnScreen"
    product: str
    expiry: str
    at: datetime
    strike: Decimal
    kind: OptionKind
    contracts: int
    volatility: Decimal
    delta: bool
    limit_locked: bool = False


class DeltaQuote(Record):
    quote: str
    product: str
    expiry: str
    day: date
    strike: Decimal
    kind: OptionKind
    side: Literal["bid", "offer"]
    volatility: Decimal
    placed_at: datetime
    changed_at: datetime
    opening_contracts: int
    """What was left of it when the quotes' window opened."""
    contracts_left: int
    status: Literal["standing", "filled", "cancelled"] = "standing"


class DeltaQuoteChanged(Event):
    type: Literal["DeltaQuoteChanged"] = "DeltaQuoteChanged"
    quote: DeltaQuote


class SnapshotsDrawn(Event):
    """The window has ended, and these were its instants, for every product. No earlier futures data follows."""

    type: Literal["SnapshotsDrawn"] = "SnapshotsDrawn"
    day: date
    instants: tuple[datetime, ...]


class MarketDataEnded(Event):
    """Trading has closed, and the day's feed is whole."""

    type: Literal["MarketDataEnded"] = "MarketDataEnded"
    day: date
