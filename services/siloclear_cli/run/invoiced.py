"""What a run keeps of one product's invoices, whether or not it will print them."""

from dataclasses import dataclass, field
from decimal import Decimal

from siloclear.messages.invoices import Invoice
from siloclear.rulebook.money import ZERO, to_cent
from siloclear.tables.writer import csv_line

COLUMNS = "invoice kind account product expiry notice_date delivery_date tons price gross discount net vat total fee"


@dataclass
class Invoiced:
    lines: dict[str, str] = field(default_factory=dict)
    """Its part of invoices.csv, by invoice."""
    to_sellers: Decimal = ZERO

    def add(self, it: Invoice) -> None:
        heading = it.invoice, it.kind, it.account.account, it.product, it.expiry, it.notice_date, it.delivery_date
        amounts = map(to_cent, (it.price, it.gross, it.discount, it.net, it.vat, it.total, it.fee))
        self.lines[it.invoice] = csv_line((*heading, it.tons, *amounts))
        if it.kind == "delivery":
            self.to_sellers += it.total
