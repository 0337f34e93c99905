"""Delivery day: payment, title, release and default (sections 2.2 and 2.8, Appendix F 1.2)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Event, ProductCommand, Record, Role
from siloclear.messages.fields import Code, Rand, Text
from siloclear.messages.invoices import Invoice, InvoiceKind


class InvoicerCommand(ProductCommand):
    service = "invoicer"


class ConfirmPayment(InvoicerCommand):
    """Towards a buyer's invoice. Once payment is overdue, only the exchange operator can record it."""

    type: Literal["ConfirmPayment"] = "ConfirmPayment"
    roles = frozenset({Role.CLEARING_MEMBER})
    invoice: Code
    amount: Rand
    reference: Text | None = None


class HoldRelease(InvoicerCommand):
    """Keeps a buyer's receipts from being released (Appendix F 1.2.3). `hold: false` lifts it."""

    type: Literal["HoldRelease"] = "HoldRelease"
    roles = frozenset({Role.CLEARING_MEMBER})
    invoice: Code
    hold: bool = True


class CancelInvoice(InvoicerCommand):
    """By credit notes to both sides. The receipts go back to their sellers."""

    type: Literal["CancelInvoice"] = "CancelInvoice"
    invoice: Code
    reason: Text


class SetPenalty(InvoicerCommand):
    type: Literal["SetPenalty"] = "SetPenalty"
    default: Code
    penalty: Rand
    reason: Text


class Settlement(Record):
    """How an invoice stands. The invoice itself never changes."""

    invoice: str
    kind: InvoiceKind
    account: str
    clearing_member: str
    product: str
    expiry: str
    notice_date: date
    delivery_date: date
    tons: int
    total: Decimal
    fee: Decimal
    credited: Decimal
    paid: Decimal
    """By the buyer; or, on a seller's invoice, by its buyers."""
    status: Literal["due", "overdue", "paid", "released", "cancelled"]
    """A seller's invoice is only ever due, paid or cancelled."""
    held: bool = False
    fee_credited: Decimal = Decimal("0.00")
    refund: Decimal = Decimal("0.00")
    """The part of `paid` that is due back to the buyer, after a credit note."""

    @property
    def owed(self) -> Decimal:
        """After credit notes. It is negative where discounts exceed the price."""
        return self.total - self.credited


class SettlementsChanged(Event):
    type: Literal["SettlementsChanged"] = "SettlementsChanged"
    settlements: tuple[Settlement, ...]


class PaymentRecorded(Event):
    type: Literal["PaymentRecorded"] = "PaymentRecorded"
    invoice: str
    number: int
    """1, 2, 3 and so on within the invoice."""
    account: str
    amount: Decimal
    reference: str | None
    by: str
    at: datetime


class SalesSettled(Event):
    """A chunk of receipts, by the numbers they were delivered as.

    `paid` passes title, `released` follows it and lifts the sold lock, and `cancelled` lifts it for the seller.
    """

    type: Literal["SalesSettled"] = "SalesSettled"
    product: str
    outcome: Literal["paid", "released", "cancelled"]
    at: datetime
    receipts: tuple[str, ...]


class CreditNote(Record):
    credit_note: str
    day: date
    reason: str
    credits: Invoice
    """The invoice that it reduces, with only the lines that are credited and their totals."""


class CreditNoteIssued(Event):
    type: Literal["CreditNoteIssued"] = "CreditNoteIssued"
    credit_note: CreditNote


class Default(Record):
    default: str
    """Unique in the market."""
    kind: Literal["unpaid", "undelivered"]
    account: str
    clearing_member: str
    product: str
    expiry: str
    day: date
    delivery_date: date
    """Of the statement that carries the penalty."""
    contracts: int
    invoice: str | None = None
    penalty: Decimal
    reason: str | None = None
    """Of the last change to the penalty."""
    status: Literal["open", "paid_late", "cancelled", "offset"] = "open"


class DefaultChanged(Event):
    type: Literal["DefaultChanged"] = "DefaultChanged"
    default: Default
