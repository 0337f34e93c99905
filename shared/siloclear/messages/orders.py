"""Basis premium bids and offers (Appendix F 1.1.4), and the auction's bids (notice A1229).

The registry checks each request and passes it on with a `step`: 1, 2, 3 and so on within the product.
"""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Record, Refusal, Role
from siloclear.messages.fields import MOST_RECEIPTS, Code, Count, Day, Price, ReceiptNumber
from siloclear.messages.receipts import Lodged

Side = Literal["bid", "offer"]
OrderStatus = Literal["resting", "filled", "cancelled", "self_trade", "withdrawn", "expired", "refused"]


class Order(Record):
    order: str
    account: str
    side: Side
    product: str
    silo: str
    grade: str
    origin: str
    premium: int
    """Whole rand per ton."""
    contracts: int
    receipts: tuple[Lodged, ...] = ()
    """An offer's receipts, which fill in this order."""
    good_till: date
    at: datetime

    @property
    def place(self) -> tuple[str, str, str]:
        return self.silo, self.grade, self.origin


class PlaceBid(Command):
    type: Literal["PlaceBid"] = "PlaceBid"
    roles = frozenset({Role.MEMBER})
    order: Code
    account: Code
    product: Code
    silo: Code
    grade: Code
    origin: Code
    contracts: Count
    premium: Price
    good_till: Day | None = None


class PlaceOffer(Command):
    type: Literal["PlaceOffer"] = "PlaceOffer"
    roles = frozenset({Role.MEMBER})
    order: Code
    account: Code
    receipts: Annotated[tuple[ReceiptNumber, ...], Field(min_length=1, max_length=MOST_RECEIPTS)]
    premium: Price
    product: Code | None = None
    good_till: Day | None = None


class CancelOrder(Command):
    """Answered once the book has taken the order out. With `account`, the order must be that account's."""

    type: Literal["CancelOrder"] = "CancelOrder"
    roles = frozenset({Role.MEMBER})
    order: Code
    account: Code | None = None


class AmendOrder(Command):
    """Answered by the book. The order keeps its place in the queue only if it is merely reduced.

    `contracts` is what a bid still wants. `receipts` are those that are to stay in an offer.
    """

    type: Literal["AmendOrder"] = "AmendOrder"
    roles = frozenset({Role.MEMBER})
    order: Code
    premium: Price | None = None
    contracts: Count | None = None
    receipts: Annotated[tuple[ReceiptNumber, ...], Field(min_length=1, max_length=MOST_RECEIPTS)] | None = None
    good_till: Day | None = None


class AmendRequested(Event):
    """Only while the book is open. `contracts` comes only for a bid, and `receipts` only for an offer."""

    type: Literal["AmendRequested"] = "AmendRequested"
    step: int
    order: str
    at: datetime
    ticket: str
    premium: int | None = None
    contracts: int | None = None
    receipts: tuple[str, ...] | None = None
    good_till: date | None = None


class OrderAccepted(Event):
    type: Literal["OrderAccepted"] = "OrderAccepted"
    step: int
    order: Order


class CancelRequested(Event):
    """A member's cancel has a ticket, which the book must decide. The registry's withdrawals have none."""

    type: Literal["CancelRequested"] = "CancelRequested"
    step: int
    order: str
    at: datetime
    ticket: str | None = None
    reason: str | None = None


class OfferRevalued(Event):
    """Today's terms for an offer that rested overnight. A receipt that is not listed leaves the offer."""

    type: Literal["OfferRevalued"] = "OfferRevalued"
    step: int
    order: str
    at: datetime
    receipts: tuple[Lodged, ...]
    reason: str | None = None


class Fill(Record):
    receipt: Lodged
    contracts: int


class BasisTraded(Event):
    type: Literal["BasisTraded"] = "BasisTraded"
    product: str
    day: date
    number: int
    """1, 2, 3 and so on within the product and day."""
    at: datetime
    expiry: str
    bid: str
    offer: str
    buyer: str
    seller: str
    premium: int
    fills: tuple[Fill, ...]

    @property
    def contracts(self) -> int:
        return sum(fill.contracts for fill in self.fills)


class OrderChanged(Event):
    """Follows the trades that caused it. An order that simply rests as accepted has none."""

    type: Literal["OrderChanged"] = "OrderChanged"
    product: str
    order: str
    at: datetime
    status: OrderStatus
    premium: int
    good_till: date
    remaining: int
    """Contracts still in the book: 0 unless it is resting."""
    filled: int
    released: tuple[str, ...] = ()
    """Receipts that left the offer with this change, filled or not. Each is named exactly once."""
    reason: str | None = None


class RequestDecided(Event):
    """The book's verdict on a ticket. It follows the `OrderChanged`, if there was one."""

    type: Literal["RequestDecided"] = "RequestDecided"
    ticket: str
    refusal: Refusal | None = None


class BookCaughtUp(Event):
    """Everything up to this step has had its effect, and its events came before this one."""

    type: Literal["BookCaughtUp"] = "BookCaughtUp"
    product: str
    step: int


class BidLeft(Record):
    order: str
    account: str
    silo: str
    grade: str
    origin: str
    premium: int
    contracts: int

    @property
    def place(self) -> tuple[str, str, str]:
        return self.silo, self.grade, self.origin


class BidsLeft(Event):
    """A chunk of the bids that rest at the close, over all books: highest first, and then earliest."""

    type: Literal["BidsLeft"] = "BidsLeft"
    product: str
    day: date
    bids: tuple[BidLeft, ...]


class BookClosed(Event):
    type: Literal["BookClosed"] = "BookClosed"
    product: str
    day: date
    trades: int
    bids: int


class CloseApplied(Event):
    """The book has taken out what the allocation used, and what expired. The next day can start."""

    type: Literal["CloseApplied"] = "CloseApplied"
    product: str
    day: date
