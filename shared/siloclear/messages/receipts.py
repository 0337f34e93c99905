"""Silo receipts: who holds them, what locks them, and the terms on which they are lodged."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Given, Record, Role
from siloclear.messages.fields import Code, Day, ReceiptNumber, Text, Tons

Form = Literal["E", "P"]
SPLIT_MARK = "~"
"""Only the exchange's splits have this in their numbers, so a provider can never issue the same one."""


def split_number(original: str, piece: int) -> str:
    return f"{original}{SPLIT_MARK}{piece}"


class Holding(Record):
    holder: str
    until: datetime
    ended_by: Literal["transfer", "delivery"]


class Sale(Record):
    """The sold lock on a whole receipt, from its allocation until its release."""

    buyer: str
    product: str
    notice_date: date
    delivery_date: date
    invoiced: bool = True
    paid: bool = False
    """Once it is paid for, the buyer is the holder, and waits only for the release."""


class Receipt(Record):
    receipt: str
    silo: str
    operator: str
    product: str
    grade: str
    origin: str
    tons: Decimal
    holder: str
    storage_paid_to: date
    form: Form
    issued_at: datetime
    provider: str | None = None
    held_through: str | None = None
    """The member in whose provider account it lies, when the holder has none."""
    status: Literal["live", "split", "cancelled"] = "live"
    earlier_holders: tuple[Holding, ...] = ()
    split_from: str | None = None
    pieces: int = 0
    """How many numbers have been split off it."""
    deliveries: int = 0
    encumbered_to: str | None = None
    notice: str | None = None
    offer: str | None = None
    sold_tons: int = 0
    """Matched in today's book, and still to be split off at the close."""
    lodged_for: str | None = None
    """The product that the notice, the offer and the sold tons belong to."""
    sale: Sale | None = None
    instruction: str | None = None
    """Set while it is presented for out-loading."""


class Lodged(Record):
    """A receipt with the terms that were resolved when it was tendered or offered. They travel with it."""

    receipt: str
    silo: str
    operator: str
    grade: str
    origin: str
    form: Form
    tons: int
    """The whole receipt as the day began."""
    contracts: int
    """What was lodged: the whole receipt, less what had been sold in the book by then."""
    pieces: int
    redelivered: bool
    storage_paid_to: date
    storage_days: int
    storage_rate: Decimal
    location_differential: Decimal
    grade_discount: Decimal
    origin_discount: Decimal
    fee_per_ton: Decimal
    vat_rate: Decimal
    """Such as 0.15. Zero unless the product carries VAT and the seller is registered."""

    @property
    def place(self) -> tuple[str, str, str]:
        return self.silo, self.grade, self.origin


class ProviderCommand(Command):
    """A provider acts on the receipts that it issued, and no others."""

    roles = frozenset({Role.PROVIDER})


class IssueReceipt(ProviderCommand):
    """Only the exchange operator gives `provider`. A provider's own receipts are always its own."""

    type: Literal["IssueReceipt"] = "IssueReceipt"
    receipt: Code
    silo: Code
    product: Code
    grade: Code
    origin: Code
    tons: Tons
    holder: Code
    storage_paid_to: Day
    form: Form = "E"
    provider: Code | None = None
    issuer: Code | None = None
    """The person who issues it for the storage operator. Needed where the operator has a list of them."""


class TransferReceipt(ProviderCommand):
    """With `holder`, the transfer is refused unless that account still holds the receipt."""

    type: Literal["TransferReceipt"] = "TransferReceipt"
    receipt: ReceiptNumber
    to: Code
    holder: Code | None = None


class EncumberReceipt(ProviderCommand):
    """`to` names the financier, or whoever else has the claim."""

    type: Literal["EncumberReceipt"] = "EncumberReceipt"
    receipt: ReceiptNumber
    to: Code


class ReleaseEncumbrance(ProviderCommand):
    type: Literal["ReleaseEncumbrance"] = "ReleaseEncumbrance"
    receipt: ReceiptNumber


class Piece(Given):
    receipt: Code
    tons: Tons


class SplitReceipt(ProviderCommand):
    """The pieces take new numbers, and must add up to the whole."""

    type: Literal["SplitReceipt"] = "SplitReceipt"
    receipt: ReceiptNumber
    pieces: Annotated[tuple[Piece, ...], Field(min_length=2, max_length=1000)]


class CancelReceipt(ProviderCommand):
    type: Literal["CancelReceipt"] = "CancelReceipt"
    receipt: ReceiptNumber
    reason: Text


class EndorseStorage(ProviderCommand):
    type: Literal["EndorseStorage"] = "EndorseStorage"
    receipt: ReceiptNumber
    paid_to: Day


class ConvertReceipt(ProviderCommand):
    """Between electronic (E) and paper (P)."""

    type: Literal["ConvertReceipt"] = "ConvertReceipt"
    receipt: ReceiptNumber
    form: Form


class AssignProvider(Command):
    """For a receipt that the exchange operator registered without one."""

    type: Literal["AssignProvider"] = "AssignProvider"
    receipt: ReceiptNumber
    provider: Code


class ReceiptChanged(Event):
    """Carries the whole receipt as it now stands. `change` says what happened, such as "issued"."""

    type: Literal["ReceiptChanged"] = "ReceiptChanged"
    position: int
    """1, 2, 3 and so on, over all receipts."""
    change: str
    reason: str | None = None
    at: datetime
    receipt: Receipt

    @staticmethod
    def receipt_in(content: bytes) -> bytes:
        """Cuts the receipt's JSON out of the event's. It comes last, and no text holds a bare quotation mark."""
        return content[content.index(b',"receipt":{') + len(b',"receipt":') : -1]
