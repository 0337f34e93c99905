"""Delivery notices (section 3.1 e)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Record, Role
from siloclear.messages.fields import MOST_RECEIPTS, Code, Price, ReceiptNumber
from siloclear.messages.receipts import Lodged


class Efp(Record):
    """An exchange for physical: the receipts go to this buyer (Appendix F 1.1.3)."""

    buyer: str
    premium: Decimal
    invoiced: bool = True
    confirmed: bool = True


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


class ReceiptsTendered(Event):
    type: Literal["ReceiptsTendered"] = "ReceiptsTendered"
    notice: Notice
