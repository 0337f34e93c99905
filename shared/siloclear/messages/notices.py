"""Delivery notices (section 3.1 e)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Record, Refusal, Role
from siloclear.messages.fields import MOST_RECEIPTS, Code, Count, Expiry, Price, ReceiptNumber
from siloclear.messages.receipts import Lodged


class Efp(Record):
    """An exchange for physical: the receipts go to this buyer (Appendix F 1.1.3)."""

    buyer: str
    premium: Decimal
    invoiced: bool = True


class Notice(Record):
    notice: str
    number: int
    """Its place in the order of acceptance, within its product and day."""
    account: str
    product: str
    expiry: str
    day: date
    at: datetime
    receipts: tuple[Lodged, ...]
    efp: Efp | None = None

    @property
    def contracts(self) -> int:
        return sum(receipt.contracts for receipt in self.receipts)


class TenderReceipts(Command):
    """`product` is needed only to deliver on another contract than the receipts name, such as WOPT."""

    type: Literal["TenderReceipts"] = "TenderReceipts"
    roles = frozenset({Role.MEMBER})
    notice: Code
    account: Code
    receipts: Annotated[tuple[ReceiptNumber, ...], Field(min_length=1, max_length=MOST_RECEIPTS)]
    product: Code | None = None
    efp_with: Code | None = None
    efp_premium: Price | None = None
    efp_invoiced: bool = True
    confirmed: bool = False
    """Only the exchange operator can say that an EFP's buyer has already confirmed."""


class OffsetPositions(Command):
    """An alternative delivery (section 3.2): the seller gives notice, and the buyer confirms."""

    type: Literal["OffsetPositions"] = "OffsetPositions"
    roles = frozenset({Role.MEMBER})
    notice: Code
    account: Code
    buyer: Code
    product: Code
    expiry: Expiry
    contracts: Count
    price: Price
    confirmed: bool = False


class ConfirmNotice(Command):
    """The buyer's confirmation of an EFP or an alternative delivery. Without it, the notice lapses at the close."""

    type: Literal["ConfirmNotice"] = "ConfirmNotice"
    roles = frozenset({Role.MEMBER})
    notice: Code


class WithdrawNotice(Command):
    """By the seller, or by a buyer who is named in it."""

    type: Literal["WithdrawNotice"] = "WithdrawNotice"
    roles = frozenset({Role.MEMBER})
    notice: Code


class Offset(Record):
    notice: str
    number: int
    """In the same order of acceptance as the notices."""
    product: str
    expiry: str
    day: date
    seller: str
    buyer: str
    contracts: int
    price: Decimal


class NoticeState(Record):
    """A notice as its parties see it. One that stands at the close is delivered, unless it is refused then."""

    notice: str
    kind: Literal["delivery", "efp", "alternative"]
    status: Literal["unconfirmed", "standing", "withdrawn", "lapsed", "refused"]
    account: str
    product: str
    expiry: str
    day: date
    at: datetime
    contracts: int
    receipts: tuple[str, ...] = ()
    buyer: str | None = None
    premium: Decimal | None = None
    invoiced: bool = True
    price: Decimal | None = None
    refusal: Refusal | None = None


class NoticeChanged(Event):
    type: Literal["NoticeChanged"] = "NoticeChanged"
    notice: NoticeState


class ReceiptsTendered(Event):
    """A notice stands. An EFP comes here only when both parties have confirmed it."""

    type: Literal["ReceiptsTendered"] = "ReceiptsTendered"
    notice: Notice


class OffsetAgreed(Event):
    """It counts among the day's standing notices, and is checked with them at the close."""

    type: Literal["OffsetAgreed"] = "OffsetAgreed"
    offset: Offset


class NoticeWithdrawn(Event):
    """A standing notice or offset no longer stands."""

    type: Literal["NoticeWithdrawn"] = "NoticeWithdrawn"
    product: str
    day: date
    notice: str
    number: int
