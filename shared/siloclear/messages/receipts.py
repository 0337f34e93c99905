"""Silo receipts: who holds them, what locks them, and the terms on which they are lodged."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Command, Event, Record, Role
from siloclear.messages.fields import Code, Day, Tons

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


class IssueReceipt(Command):
    type: Literal["IssueReceipt"] = "IssueReceipt"
    roles = frozenset({Role.PROVIDER})
    receipt: Code
    silo: Code
    product: Code
    grade: Code
    origin: Code
    tons: Tons
    holder: Code
    storage_paid_to: Day
    form: Form = "E"


class ReceiptChanged(Event):
    """Carries the whole receipt as it now stands. `change` says what happened, such as "issued"."""

    type: Literal["ReceiptChanged"] = "ReceiptChanged"
    change: str
    at: datetime
    receipt: Receipt
