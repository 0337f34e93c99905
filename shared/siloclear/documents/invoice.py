"""The tax invoice, with the fields of the example in notice A1229, and the credit note that reduces one.

Only what is printed reaches the template, so neither side's PDF holds anything about the other.
"""

from collections import defaultdict
from decimal import Decimal

from siloclear.documents.invoice_rows import Row, rows_of
from siloclear.documents.notation import day, exact, month, percent
from siloclear.documents.typesetting import typeset
from siloclear.messages.invoices import Invoice, InvoiceLine
from siloclear.messages.settlement import CreditNote
from siloclear.rulebook.invoicing import discount_per_ton, storage_per_ton
from siloclear.rulebook.money import ZERO, rand

MOST_NOTICES_IN_HEADING = 3


def invoice_pdf(invoice: Invoice) -> bytes:
    return typeset("invoice", _printed(invoice) | {"credit": None})


def credit_note_pdf(credit_note: CreditNote) -> bytes:
    credit = {"number": credit_note.credit_note, "date": day(credit_note.day), "reason": credit_note.reason}
    return typeset("invoice", _printed(credit_note.credits) | {"credit": credit})


def _printed(invoice: Invoice) -> dict[str, object]:
    rows, account = rows_of(invoice), invoice.account
    return {
        "number": invoice.invoice,
        "selling": invoice.kind == "delivery",
        "issuer": invoice.issuer.model_dump(),
        "recipient": account.model_dump(
            include={"account", "member", "clearing_member", "name", "address", "vat_number"}
        ),
        "reference": _reference(invoice),
        "notice_date": day(invoice.notice_date),
        "delivery_date": day(invoice.delivery_date),
        "product_name": invoice.product_name,
        "contract": f"{month(invoice.expiry)} {invoice.product}",
        "contracts": f"{invoice.contracts:,}",
        "tons": f"{invoice.tons:,}",
        "rows": [_cells(row) for row in rows],
        "rounded_average": any(row.premium_is_rounded for row in rows),
        "rows_discount": exact(invoice.discount),
        "price": rand(invoice.price),
        "gross": rand(invoice.gross),
        "discount": rand(invoice.discount),
        "net": rand(invoice.net),
        "vat": _vat_by_rate(invoice),
        "total": rand(invoice.total),
        "fee": rand(invoice.fee) if invoice.fee else None,
    }


def _reference(invoice: Invoice) -> str:
    """An assignment has no notice of the buyer's behind it, so it goes by its invoice's number."""
    if invoice.kind == "assignment":
        return invoice.invoice
    notices = dict.fromkeys(line.lot.notice for line in invoice.lines if line.lot.notice)
    if len(notices) > MOST_NOTICES_IN_HEADING:
        return f"{len(notices):,} notices, listed below"
    return ", ".join(notices) or "None: sold by basis trade"


def _cells(row: Row) -> dict[str, str]:
    terms = row.terms
    return {
        "number": row.number,
        "reference": row.reference,
        "form": terms.form,
        "tons": f"{row.tons:,}",
        "operator": terms.operator,
        "silo": terms.silo,
        "grade": terms.grade,
        "origin": terms.origin,
        "storage_paid_to": day(terms.storage_paid_to),
        "storage_days": str(terms.storage_days),
        "storage": exact(storage_per_ton(terms)),
        "location_differential": exact(terms.location_differential),
        "grade_discount": exact(terms.grade_discount),
        "origin_discount": exact(terms.origin_discount),
        "premium": exact(row.premium),
        "discount_per_ton": exact(discount_per_ton(terms, row.premium)),
        "discount": exact(row.discount),
        "vat_rate": percent(terms.vat_rate) if terms.vat_rate else "none",
    }


def _vat_by_rate(invoice: Invoice) -> list[dict[str, str | None]]:
    """One buyer can take from sellers who are registered for VAT and from sellers who are not."""
    by_rate: dict[Decimal, list[InvoiceLine]] = defaultdict(list)
    for line in invoice.lines:
        by_rate[line.lot.receipt.vat_rate].append(line)
    return [
        {
            "rate": percent(rate) if rate else None,
            "net": rand(sum((line.net for line in by_rate[rate]), ZERO)),
            "vat": rand(sum((line.vat for line in by_rate[rate]), ZERO)),
        }
        for rate in sorted(by_rate, reverse=True)
    ]
