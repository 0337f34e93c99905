"""IDX futures (notice F7120): cash-settled rand futures on foreign shares."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from siloclear.messages.base import Command, Event, Given, Record
from siloclear.messages.fields import Code, Count, Day, Moment
from siloclear.messages.positions import MOST_POSITIONS

IDX = "idx"
"""The service, its one partition and its stream."""
LARGEST_LEVEL = 10**9
MOST_PLACES = 20


def _bounded(level: Decimal) -> Decimal:
    """NaN and infinity pass, so that the rules can refuse them by name."""
    if not level.is_finite():
        return Decimal("NaN") if level.is_nan() else level
    if level.copy_abs() >= LARGEST_LEVEL or int(level.as_tuple().exponent) < -MOST_PLACES:
        raise ValueError(f"give a number under {LARGEST_LEVEL:,}, with at most {MOST_PLACES} decimals")
    return Decimal(f"{level:f}") if level else Decimal(0)


Level = Annotated[Decimal, Field(allow_inf_nan=True), AfterValidator(_bounded)]


class IdxCommand(Command):
    service = IDX

    instrument: Code


class MarkIdx(IdxCommand):
    """The underlying, and rand per unit of its currency, both as at the close. The MTM serves every expiry."""

    type: Literal["MarkIdx"] = "MarkIdx"
    at: Moment
    underlying: Level
    fx: Level


class SetDividendLevel(IdxCommand):
    """A dividend future's level in rand. The level for the expiry day settles it."""

    type: Literal["SetDividendLevel"] = "SetDividendLevel"
    expiry: Day
    day: Day
    level: Level


class FxReading(Given):
    """The traded USD/ZAR spot price and, for any other currency, its bid and offer against the dollar."""

    at: Moment
    usd_zar: Level
    bid: Level | None = None
    offer: Level | None = None


class ExpireIdx(IdxCommand):
    """`at` is when the underlying was read. `pair`, such as EUR/USD or USD/JPY, says how bids and offers are quoted."""

    type: Literal["ExpireIdx"] = "ExpireIdx"
    expiry: Day
    at: Moment
    underlying: Level
    pair: Code | None = None
    readings: Annotated[tuple[FxReading, ...], Field(max_length=200)]


class RecordIdxTrade(IdxCommand):
    type: Literal["RecordIdxTrade"] = "RecordIdxTrade"
    trade: Code
    expiry: Day
    day: Day
    buyer: Code
    seller: Code
    contracts: Count
    price: Level


class TakenPosition(Given):
    account: Code
    contracts: Count


class TakeOnIdxPositions(IdxCommand):
    """An expiry's positions from another system, as `day` opens. `price` is the MTM that they were last margined at."""

    type: Literal["TakeOnIdxPositions"] = "TakeOnIdxPositions"
    expiry: Day
    day: Day
    price: Level
    positions: Annotated[tuple[TakenPosition, ...], Field(min_length=1, max_length=MOST_POSITIONS)]


class CloseIdxDay(IdxCommand):
    """The day's trades and marks are all in. Margins and settlements follow, and nothing of the day changes again."""

    type: Literal["CloseIdxDay"] = "CloseIdxDay"
    day: Day


class CrossedReading(Record):
    reading: FxReading
    rand_per_unit: Decimal


class IdxMark(Record):
    instrument: str
    day: date
    expiry: date | None = None
    """None for an MTM that serves every expiry."""
    kind: Literal["mtm", "settlement"]
    level: Decimal
    underlying: Decimal | None = None
    fx: Decimal | None = None
    pair: str | None = None
    working: tuple[CrossedReading, ...] = ()


class IdxTrade(Record):
    trade: str
    instrument: str
    expiry: date
    day: date
    at: datetime
    buyer: str
    seller: str
    contracts: int
    price: Decimal


class IdxPosition(Record):
    instrument: str
    expiry: date
    account: str
    contracts: int


class IdxPayment(Record):
    """A position's variation margin, or its cash settlement at expiry. The account receives a positive amount."""

    instrument: str
    expiry: date
    account: str
    day: date
    kind: Literal["variation", "settlement"]
    contracts: int
    level: Decimal
    amount: Decimal


class IdxMargin(Record):
    """What an account must keep on deposit for one instrument, after a day's close."""

    instrument: str
    account: str
    day: date
    outright_contracts: int
    spread_contracts: int
    """Both legs are counted."""
    initial_margin: Decimal
    spread_margin: Decimal
    total: Decimal


class IdxMarkSet(Event):
    type: Literal["IdxMarkSet"] = "IdxMarkSet"
    mark: IdxMark
    by: str


class IdxTradeRecorded(Event):
    type: Literal["IdxTradeRecorded"] = "IdxTradeRecorded"
    trade: IdxTrade


class IdxPositionsChanged(Event):
    """A position of 0 contracts has ended."""

    type: Literal["IdxPositionsChanged"] = "IdxPositionsChanged"
    positions: tuple[IdxPosition, ...]


class IdxPaymentsListed(Event):
    type: Literal["IdxPaymentsListed"] = "IdxPaymentsListed"
    payments: tuple[IdxPayment, ...]


class IdxMarginsListed(Event):
    type: Literal["IdxMarginsListed"] = "IdxMarginsListed"
    margins: tuple[IdxMargin, ...]


class IdxDayClosed(Event):
    """Ends a day's lists. `rounding` is the clearing house's: with the payments, it makes zero."""

    type: Literal["IdxDayClosed"] = "IdxDayClosed"
    instrument: str
    day: date
    payments: int
    rounding: Decimal
