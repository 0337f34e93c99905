"""What the close allocated, the invoices for it, and their payment."""

from typing import Any

from starlette.responses import Response

from siloclear.api.invoices import InvoiceView
from siloclear.messages.settlement import Settlement
from siloclear.rulebook.money import ZERO
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction, page_asked
from siloclear_gateway.console.pages.receipts import receipt_link
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.subjects import invoices
from siloclear_gateway.subjects.orders import ALLOCATIONS

LINES = 100

section = Section()


def invoice_link(row: Any) -> str | None:
    return link("/invoice", invoice=row.invoice) if row.invoice else None


async def _settlement(visit: Visit, invoice: object) -> Settlement | None:
    return await visit.desk.queries.find(invoices.INVOICES, visit.reader, str(invoice))


async def _unpaid(visit: Visit) -> dict[str, object]:
    settlement = await _settlement(visit, visit.query.get("invoice"))
    return {"amount": max(settlement.owed - settlement.paid, ZERO)} if settlement else {}


async def _standing_beside(visit: Visit, values: Any) -> tuple[str, dict[str, Any]] | None:
    settlement = await _settlement(visit, values.get("invoice"))
    return ("settlement.html", {"settlement": settlement}) if settlement else None


section.form(
    Form(
        "pay",
        invoices.PAY,
        "Confirm payment",
        "Confirm payment",
        "Payment on invoice {id} was recorded.",
        "/invoices",
        warning="Once the invoice is paid in full, title passes to the buyer. A payment cannot be taken back.",
        labels={"amount": "Amount, rand"},
        hints={"reference": "Such as the bank's."},
        aside=_standing_beside,
        suggest=_unpaid,
    )
)
section.form(
    Form(
        "hold",
        invoices.HOLD,
        "Hold or lift a release",
        "Save",
        "Your instruction on the release of invoice {id} was recorded.",
        "/invoices",
        intro="While the release is held, the buyer cannot use the receipts, even if they are paid for.",
        labels={"hold": "Hold the release"},
        aside=_standing_beside,
    )
)
section.form(
    Form(
        "cancel-invoice",
        invoices.CANCEL_INVOICE,
        "Cancel an invoice",
        "Cancel the invoice",
        "Invoice {id} was cancelled by credit note.",
        "/invoices",
        warning="Both sides get credit notes, and the receipts go back to their sellers. This cannot be undone.",
        aside=_standing_beside,
    )
)


def _unreleased(it: Settlement) -> bool:
    return it.kind == "assignment" and it.status in ("due", "overdue", "paid")


def _unpaid_purchase(it: Settlement) -> bool:
    return _unreleased(it) and it.status != "paid"


SETTLING = (
    RowAction("Pay", "pay", lambda it: {"invoice": it.invoice}, _unpaid_purchase),
    RowAction("Hold", "hold", lambda it: {"invoice": it.invoice}, lambda it: _unreleased(it) and not it.held),
    RowAction("Lift hold", "hold", lambda it: {"invoice": it.invoice, "hold": "false"}, lambda it: it.held),
)
_CANCELLING = RowAction("Cancel", "cancel-invoice", lambda it: {"invoice": it.invoice}, _unpaid_purchase)
STANDING: tuple[str | Column, ...] = (
    Column("invoice", link=invoice_link),
    Column("status", value=lambda it: "held" if it.held and it.status == "paid" else it.status),
    Column("side", value=lambda it: "sold" if it.kind == "delivery" else "bought"),
    "account",
    "product",
)
DEFAULT_COLUMNS: tuple[str | Column, ...] = (
    "day",
    "status",
    "kind",
    "account",
    "product",
    Column("invoice", link=invoice_link),
    "contracts",
    "penalty",
)

_INVOICES = Listing(
    "invoices",
    invoices.INVOICES,
    "Invoices",
    [*STANDING, "delivery_date", "tons", "total", "credited", "paid"],
    "There are no invoices yet. They are issued after the close, for grain that was sold or bought.",
    filters=("status", "product", "delivery_date"),
    actions=SETTLING,
    rows=20,
)
_RESULTS = Listing(
    "results",
    ALLOCATIONS,
    "Results of the close",
    [
        "day",
        "direction",
        "account",
        "product",
        Column("receipt", link=receipt_link),
        "silo",
        "grade",
        "tons",
        "method",
        "premium",
    ],
    "Nothing has been allocated yet. Tender receipts or bid, and look here after the close.",
    filters=("day", "product", "direction"),
    rows=20,
)
_CREDIT_NOTES = Listing(
    "credit-notes",
    invoices.CREDIT_NOTES,
    "Credit notes",
    [
        Column("credit_note", "Credit note (PDF)", link=lambda it: link("/credit-note.pdf", note=it.credit_note)),
        "day",
        Column("invoice", link=invoice_link),
        "account",
        "tons",
        "total",
        Column("reason", wraps=True),
    ],
    "There are none. One is issued when an invoice is cancelled or corrected.",
    rows=10,
)
_DEFAULTS = Listing(
    "own-defaults",
    invoices.DEFAULTS,
    "Defaults",
    DEFAULT_COLUMNS,
    "There are none. Pay on time and deliver by last notice day to keep it so.",
    rows=10,
)
section.page(
    Page(
        "/invoices",
        "Results and invoices",
        invoices.INVOICES.roles,
        "Desk",
        "Totals are in rand, with VAT. Choose an invoice for its lines and its PDF.",
        [_INVOICES, _RESULTS, _CREDIT_NOTES, _DEFAULTS],
    )
)

_PAYMENTS = Listing(
    "payments",
    invoices.PAYMENTS,
    "Payments",
    [Column("at", "Time"), "amount", Column("reference", wraps=True)],
    "No payment is recorded yet. The clearing member confirms it on the delivery day.",
    scope=("invoice",),
)


async def _invoice(visit: Visit) -> dict[str, Any]:
    queries, number = visit.desk.queries, visit.query.get("invoice", "")
    settlement = await queries.one(invoices.INVOICES, visit.reader, number)
    issued = await queries.one(invoices.ISSUED, visit.reader, number)
    pages = -(-len(issued.lines) // LINES)
    page = page_asked(visit.query.get("lines"), pages)
    return {
        "title": f"{issued.kind.capitalize()} invoice {number}",
        "settlement": settlement,
        "invoice": InvoiceView.of(issued.but(lines=issued.lines[(page - 1) * LINES : page * LINES])),
        "lines_page": page,
        "lines_pages": pages,
        "actions": [action for action in (*SETTLING, _CANCELLING) if action.when(settlement)],
    }


section.page(
    Page(
        "/invoice",
        "Invoice",
        invoices.INVOICES.roles,
        listings=[_PAYMENTS],
        template="invoice.html",
        context=_invoice,
        watches=[invoices.INVOICES],
    )
)


@section.route("GET", "/invoice.pdf", invoices.INVOICES.roles)
async def invoice_file(visit: Visit) -> Response:
    return await invoices.invoice_file(visit.call, visit.query.get("invoice", ""))


@section.route("GET", "/credit-note.pdf", invoices.CREDIT_NOTES.roles)
async def credit_note_file(visit: Visit) -> Response:
    return await invoices.credit_note_file(visit.call, visit.query.get("note", ""))
