"""An invoice's lots, gathered into the rows that its recipient may see (notice A1229)."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal

from siloclear.messages.allocations import Lot, Method
from siloclear.messages.invoices import Invoice, InvoiceLine
from siloclear.messages.receipts import Lodged
from siloclear.rulebook.money import ZERO, to_cent

_METHODS: dict[Method, str] = {"efp": "EFP", "basis": "Basis trade", "bid": "Bid", "random": "Draw"}


@dataclass(frozen=True)
class Row:
    number: str
    reference: str
    """The seller's notice, or how the buyer came by the receipt."""
    terms: Lodged
    tons: int
    premium: Decimal
    """Per ton: the average, to the cent. It is for reading only."""
    premium_is_rounded: bool
    discount: Decimal


def rows_of(invoice: Invoice) -> list[Row]:
    """The seller has one row a receipt, and the buyer one for each premium that it pays on a receipt."""
    selling = invoice.kind == "delivery"
    groups: dict[Hashable, list[InvoiceLine]] = defaultdict(list)
    for line in invoice.lines:
        lot = line.lot
        piece = lot.receipt.receipt if selling else (lot.delivered_as, lot.premium)
        groups[piece, _terms(lot.receipt)].append(line)
    return [_row(lines, selling) for lines in groups.values()]


def _terms(receipt: Lodged) -> Hashable:
    """If a tariff changed between a receipt's offer and its notice, no one row would be true of both."""
    return (
        receipt.storage_paid_to,
        receipt.storage_rate,
        receipt.location_differential,
        receipt.grade_discount,
        receipt.origin_discount,
        receipt.vat_rate,
    )


def _row(lines: list[InvoiceLine], selling: bool) -> Row:
    lots = [line.lot for line in lines]
    tons = sum(lot.tons for lot in lots)
    premiums = sum((lot.premium * lot.tons for lot in lots), ZERO)
    average = to_cent(premiums / tons)
    return Row(
        number=lots[0].receipt.receipt if selling else lots[0].delivered_as,
        reference=", ".join(dict.fromkeys(_reference(lot, selling) for lot in lots)),
        terms=lots[0].receipt,
        tons=tons,
        premium=average,
        premium_is_rounded=average * tons != premiums,
        discount=sum((line.discount for line in lines), ZERO),
    )


def _reference(lot: Lot, selling: bool) -> str:
    if selling:
        return lot.notice or _METHODS[lot.method]
    return f"{_METHODS[lot.method]} {lot.bid}" if lot.bid else _METHODS[lot.method]
