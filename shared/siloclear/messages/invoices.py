"""Delivery and assignment invoices (section 3.1 h)."""

from datetime import date
from decimal import Decimal
from typing import Literal

from siloclear.messages.allocations import Lot
from siloclear.messages.base import Event, Record
from siloclear.messages.reference import Account

InvoiceKind = Literal["delivery", "assignment"]


class Issuer(Record):
    name: str
    vat_number: str | None = None
    address: str | None = None


class InvoiceLine(Record):
    """One lot, priced and rounded by itself. The seller's invoice and the buyer's carry the same line."""

    lot: Lot
    gross: Decimal
    discount: Decimal
    net: Decimal
    vat: Decimal
    fee: Decimal


class Invoice(Record):
    invoice: str
    kind: InvoiceKind
    issuer: Issuer
    account: Account
    product: str
    product_name: str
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
    """The delivery fee. It is a separate charge, and no part of `total`."""
    lines: tuple[InvoiceLine, ...]


class InvoiceIssued(Event):
    type: Literal["InvoiceIssued"] = "InvoiceIssued"
    invoice: Invoice


class DayInvoiced(Event):
    """Ends a day's invoices, also when there are none. `prices` has the MTM used for each expiry."""

    type: Literal["DayInvoiced"] = "DayInvoiced"
    product: str
    day: date
    invoices: int
    prices: dict[str, Decimal]
