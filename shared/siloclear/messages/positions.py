"""Futures positions. They pass through the registry, which knows the accounts and the state of the day."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Given, Record, Refusal
from siloclear.messages.fields import Code, Count, Day, Expiry, Price

MOST_POSITIONS = 250_000
"""In one product's report."""


class Position(Record):
    account: str
    expiry: str
    contracts: int
    """Long is positive, and short negative."""


class GivenPosition(Given):
    account: Code
    expiry: Expiry
    contracts: Count


class ReportPositions(Command):
    """All of a product's positions at the close of trading. It replaces an earlier report for the day.

    An unknown account refuses the whole report, unless `skip_unknown` asks to refuse that row alone.
    """

    type: Literal["ReportPositions"] = "ReportPositions"
    product: Code
    day: Day
    positions: Annotated[tuple[GivenPosition, ...], Field(max_length=MOST_POSITIONS)]
    skip_unknown: bool = False


class RecordTrade(Command):
    """One futures trade from the trading system's feed, which can stand in for a report."""

    type: Literal["RecordTrade"] = "RecordTrade"
    trade: Code
    product: Code
    expiry: Expiry
    day: Day
    buyer: Code
    seller: Code
    contracts: Count
    price: Price


class EndTrading(Command):
    """The feed is complete up to the close of trading on this day. It counts as that day's report."""

    type: Literal["EndTrading"] = "EndTrading"
    product: Code
    day: Day


class FuturesTrade(Record):
    trade: str
    product: str
    expiry: str
    day: date
    at: datetime
    buyer: str
    seller: str
    contracts: int
    price: Decimal


class TradeRecorded(Event):
    type: Literal["TradeRecorded"] = "TradeRecorded"
    trade: FuturesTrade


class PositionRefused(Event):
    type: Literal["PositionRefused"] = "PositionRefused"
    product: str
    day: date
    position: Position
    refusal: Refusal


class PositionsReported(Event):
    """A chunk of a report. No account and expiry comes twice in one report."""

    type: Literal["PositionsReported"] = "PositionsReported"
    product: str
    day: date
    revision: int
    positions: tuple[Position, ...]


class ReportCompleted(Event):
    """Ends a report. `revision` rises with every report of the product."""

    type: Literal["ReportCompleted"] = "ReportCompleted"
    product: str
    day: date
    revision: int
    count: int
    source: Literal["report", "trades"] = "report"
    """From `EndTrading`, there are no chunks: the positions move by the trades recorded before this event."""


class PositionsListed(Event):
    """A chunk of the allocator's positions, over all expiries, without the zeros."""

    type: Literal["PositionsListed"] = "PositionsListed"
    product: str
    positions: tuple[Position, ...]


class PositionsStated(Event):
    """Ends a list, which replaces all earlier ones: after a report is applied, and after an allocation."""

    type: Literal["PositionsStated"] = "PositionsStated"
    product: str
    day: date
    stage: Literal["close_of_trading", "after_delivery"]
    count: int
