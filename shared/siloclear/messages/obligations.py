"""What positions become in delivery: moves for the trading system, margins, and shorts who still owe."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Event, Record
from siloclear.messages.positions import Position

MoveReason = Literal["created", "delivered", "offset", "expired", "exercised"]


class Move(Record):
    """A change to a futures position that the trading system must book."""

    number: int
    """1, 2, 3 and so on within the product, over all days."""
    product: str
    day: date
    account: str
    expiry: str
    contracts: int
    """Added to the position."""
    price: Decimal
    reason: MoveReason
    reversal: bool = False
    """It undoes an earlier move of its day, at that move's price, after a corrected MTM or option report."""


class PositionsMoved(Event):
    """A chunk of moves. They wait for the price at which the day was invoiced."""

    type: Literal["PositionsMoved"] = "PositionsMoved"
    moves: tuple[Move, ...]


class DeliveryPosition(Record):
    """Appendix F 1.1.7 and 2.1. It holds its margin until its obligations are met (section 2.7)."""

    id: str
    account: str
    product: str
    expiry: str
    day: date
    kind: Literal["allocated", "expired"]
    """From a day's allocation, or from what was still open after the last trading day."""
    contracts: int
    """Long is positive, and short negative."""
    price: Decimal | None = None
    """None until the day's moves are priced."""
    margin: Decimal
    release_day: date | None = None
    status: Literal["held", "released"] = "held"


class DeliveryPositionsChanged(Event):
    type: Literal["DeliveryPositionsChanged"] = "DeliveryPositionsChanged"
    positions: tuple[DeliveryPosition, ...]


class ShortsOwing(Event):
    """A chunk of the shorts left after an allocation, before its `DayAllocated`.

    On the last trading day their offers leave the book (Appendix F 1.1.4 d). On last notice day they are in
    default (section 2.8 a).
    """

    type: Literal["ShortsOwing"] = "ShortsOwing"
    product: str
    day: date
    at: datetime
    after: Literal["last_trading_day", "last_notice_day"]
    shorts: tuple[Position, ...]


class ShortSettled(Event):
    """An alternative delivery (section 3.2) closed all that was left of a short in default."""

    type: Literal["ShortSettled"] = "ShortSettled"
    product: str
    day: date
    account: str
    expiry: str
    at: datetime
