"""Orders, trades and allocations as one side sees them, and the anonymous board."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from siloclear.messages.allocations import Method
from siloclear.messages.base import Record, Refusal
from siloclear.messages.market import Session
from siloclear.messages.obligations import Move
from siloclear.messages.orders import OrderStatus, Side
from siloclear.messages.positions import Position

Direction = Literal["sold", "bought"]


class Level(Record):
    premium: int
    contracts: int


class BoardRow(Record):
    """One book. Bids are highest first and offers lowest first. The figures are today's, in contracts."""

    product: str
    silo: str
    grade: str
    origin: str
    tendered: int = 0
    """Open to bids at the close: without EFPs, and without what has been sold in the book."""
    bids: tuple[Level, ...] = ()
    offers: tuple[Level, ...] = ()
    high: int | None = None
    low: int | None = None
    volume: int = 0


class OrderView(Record):
    order: str
    status: OrderStatus
    account: str
    side: Side
    product: str
    silo: str
    grade: str
    origin: str
    premium: int
    contracts: int
    """As first placed."""
    remaining: int
    filled: int = 0
    receipts: tuple[str, ...]
    """Those that are still in the offer."""
    good_till: date
    at: datetime
    reason: str | None = None


class TradeView(Record):
    product: str
    day: date
    number: int
    at: datetime
    direction: Direction
    account: str
    order: str
    expiry: str
    silo: str
    grade: str
    origin: str
    premium: int
    contracts: int


class AllocationView(Record):
    """One lot. The seller sees the original number, and the buyer the one that it is delivered as."""

    product: str
    day: date
    direction: Direction
    account: str
    expiry: str
    receipt: str
    part: int
    """1, 2, 3 and so on, where this side has several lots of the receipt."""
    silo: str
    grade: str
    origin: str
    contracts: int
    tons: int
    method: Method
    premium: Decimal
    invoiced: bool


class Confirmation(Record):
    """An EFP or an alternative delivery, as its buyer sees it."""

    notice: str
    kind: Literal["efp", "alternative"]
    status: str
    account: str
    seller: str
    product: str
    expiry: str
    day: date
    contracts: int
    receipts: tuple[str, ...]
    premium: Decimal | None
    invoiced: bool
    price: Decimal | None


class PositionView(Position):
    product: str
    day: date
    stage: Literal["close_of_trading", "after_delivery"]


class ProductStatus(Record):
    product: str
    stage: Literal["started", "closed", "completed"]
    session: Session


class Wait(Record):
    product: str
    day: date
    service: str
    needs: tuple[str, ...]
    refusal: Refusal | None = None


class Moves(Record):
    items: list[Move]
    after: int
    """Keep it, and give it with the next request."""
    more: bool
