"""What the order book must remember across a restart."""

from datetime import datetime

from siloclear.messages.base import Record
from siloclear.messages.market import Session
from siloclear.messages.orders import Order
from siloclear.messages.receipts import Lodged


class RestingOrder(Record):
    terms: Order
    """Without its receipts, so that one fill does not rewrite an offer of thousands."""
    priority: int
    remaining: int
    filled: int


class OfferedReceipt(Record):
    order: str
    turn: int
    """Its place in the order named."""
    lodged: Lodged
    remaining: int


class TradingDay(Record):
    session: Session
    trades: int = 0
    closing: bool = False
    """From the close until its allocation has been applied."""
    last_close: datetime | None = None
