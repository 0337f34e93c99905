"""Invoices and credit notes as their own account sees them: with nothing about the other side."""

from datetime import date
from decimal import Decimal
from typing import Self

from siloclear.messages.allocations import Method
from siloclear.messages.base import Record
from siloclear.messages.invoices import Invoice, InvoiceKind, InvoiceLine, Issuer
from siloclear.messages.receipts import Form
from siloclear.messages.settlement import CreditNote


class LineView(Record):
    """Rates, differentials, discounts and the premium are rand per ton. The last five are the line's amounts."""

    receipt: str
    form: Form
    silo: str
    operator: str
    grade: str
    origin: str
    contracts: int
    tons: int
    method: Method
    storage_paid_to: date
    storage_days: int
    storage_rate: Decimal
    location_differential: Decimal
    grade_discount: Decimal
    origin_discount: Decimal
    premium: Decimal
    vat_rate: Decimal
    gross: Decimal
    discount: Decimal
    net: Decimal
    vat: Decimal
    fee: Decimal

    @classmethod
    def of(cls, line: InvoiceLine, kind: InvoiceKind) -> Self:
        lot = line.lot
        number = lot.receipt.receipt if kind == "delivery" else lot.delivered_as
        return cls.model_validate(vars(lot.receipt) | vars(lot) | vars(line) | {"receipt": number})


class InvoiceView(Record):
    invoice: str
    kind: InvoiceKind
    issuer: Issuer
    account: str
    product: str
    expiry: str
    notice_date: date
    delivery_date: date
    price: Decimal
    contracts: int
    tons: int
    gross: Decimal
    discount: Decimal
    net: Decimal
    vat: Decimal
    total: Decimal
    fee: Decimal
    lines: tuple[LineView, ...]

    @classmethod
    def of(cls, invoice: Invoice) -> Self:
        lines = [LineView.of(line, invoice.kind) for line in invoice.lines]
        return cls.model_validate(vars(invoice) | {"account": invoice.account.account, "lines": lines})


class CreditNoteView(Record):
    credit_note: str
    day: date
    reason: str
    invoice: str
    kind: InvoiceKind
    account: str
    product: str
    tons: int
    net: Decimal
    vat: Decimal
    total: Decimal

    @classmethod
    def of(cls, note: CreditNote) -> Self:
        return cls.model_validate(vars(note.credits) | vars(note) | {"account": note.credits.account.account})
