"""Invoices, payment, credit notes, defaults and statements."""

from datetime import date

from fastapi import Response

from siloclear.api.invoices import CreditNoteView, InvoiceView
from siloclear.api.statements import Statement, statement_of
from siloclear.documents import credit_note_pdf, invoice_pdf
from siloclear.messages.base import Refused, Role, Sender
from siloclear.messages.fields import Day
from siloclear.messages.invoices import Invoice, InvoiceIssued
from siloclear.messages.settlement import (
    CancelInvoice,
    ConfirmPayment,
    CreditNote,
    CreditNoteIssued,
    Default,
    DefaultChanged,
    HoldRelease,
    PaymentRecorded,
    SetPenalty,
    Settlement,
    SettlementsChanged,
)
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.desk import Desk
from siloclear_gateway.http.routing import Call, file_response, gives
from siloclear_gateway.rendering import PDF, rendered
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import OVERSEERS, View, by_account

subject = Subject("invoices")

INVOICES = subject.view(
    View(
        "invoices",
        Settlement,
        lambda it: it.invoice,
        "Invoices, and how each stands",
        owners=by_account(),
        item="invoice",
        filters=("status", "kind", "product", "account", "notice_date", "delivery_date"),
        indexed=("delivery_date",),
        search=("invoice", "account"),
        sort="-delivery_date",
    )
)
ISSUED = subject.view(
    View("issued-invoices", Invoice, lambda it: it.invoice, owners=by_account("account.account"), item="invoice")
)
PAYMENTS = subject.view(
    View(
        "payments",
        PaymentRecorded,
        lambda it: key_of(it.invoice, f"{it.number:06}"),
        "Payments",
        owners=by_account(),
        filters=("invoice", "account"),
        sort="-at",
    )
)
CREDIT_NOTES = subject.view(
    View(
        "credit-notes",
        CreditNoteView,
        lambda it: it.credit_note,
        "Credit notes",
        owners=by_account(),
        item="credit_note",
        filters=("invoice", "account", "day"),
        sort="-day",
    )
)
ISSUED_CREDIT_NOTES = subject.view(
    View(
        "issued-credit-notes",
        CreditNote,
        lambda it: it.credit_note,
        owners=by_account("credits.account.account"),
        item="credit_note",
    )
)
DEFAULTS = subject.view(
    View(
        "defaults",
        Default,
        lambda it: it.default,
        "Defaults, with their penalties",
        owners=by_account(),
        item="default",
        filters=("status", "kind", "product", "account", "day"),
        sort="-day",
    )
)

PAY = subject.action(
    Action("POST", "/invoices/{invoice}/payments", ConfirmPayment, "Confirm payment", "invoice", product_from=INVOICES)
)
HOLD = subject.action(
    Action(
        "PUT",
        "/invoices/{invoice}/hold",
        HoldRelease,
        "Hold the release, or lift the hold",
        "invoice",
        product_from=INVOICES,
    )
)
CANCEL_INVOICE = subject.action(
    Action(
        "POST", "/invoices/{invoice}/cancel", CancelInvoice, "Cancel by credit note", "invoice", product_from=INVOICES
    )
)
SET_PENALTY = subject.action(
    Action("PUT", "/defaults/{default}/penalty", SetPenalty, "Change a penalty", "default", product_from=DEFAULTS)
)

subject.copies(InvoiceIssued, ISSUED, lambda event: event.invoice)
subject.copies(SettlementsChanged, INVOICES, lambda event: event.settlements)
subject.copies(PaymentRecorded, PAYMENTS, lambda event: event)
subject.copies(CreditNoteIssued, ISSUED_CREDIT_NOTES, lambda event: event.credit_note)
subject.copies(CreditNoteIssued, CREDIT_NOTES, lambda event: CreditNoteView.of(event.credit_note))
subject.copies(DefaultChanged, DEFAULTS, lambda event: event.default)


@subject.route("GET", "/invoices/{invoice}/lines", INVOICES.roles, "An invoice in full")
async def invoice_lines(call: Call, invoice: str) -> InvoiceView:
    return InvoiceView.of(await call.desk.queries.one(ISSUED, call.sender, invoice))


@subject.route("GET", "/invoices/{invoice}/pdf", INVOICES.roles, "An invoice as a PDF", **gives(PDF))
async def invoice_file(call: Call, invoice: str) -> Response:
    issued = await call.desk.queries.one(ISSUED, call.sender, invoice)
    return file_response(await rendered(invoice_pdf, issued), PDF, f"{issued.invoice}.pdf")


@subject.route("GET", "/credit-notes/{credit_note}/pdf", CREDIT_NOTES.roles, "A credit note as a PDF", **gives(PDF))
async def credit_note_file(call: Call, credit_note: str) -> Response:
    issued = await call.desk.queries.one(ISSUED_CREDIT_NOTES, call.sender, credit_note)
    return file_response(await rendered(credit_note_pdf, issued), PDF, f"{issued.credit_note}.pdf")


@subject.route(
    "GET",
    "/statements/{clearing_member:path}/{day}",
    OVERSEERS | {Role.CLEARING_MEMBER},
    "What to pay and receive on a delivery day",
)
async def statement(call: Call, clearing_member: str, day: Day) -> Statement:
    return await statement_for(call.desk, call.sender, clearing_member, day)


async def statement_for(desk: Desk, reader: Sender, clearing_member: str, day: date) -> Statement:
    own = Sender(Role.CLEARING_MEMBER, clearing_member)
    unknown = Refused("unknown_clearing_member", f"There is no statement of {clearing_member} that you can see.")
    if reader.role not in OVERSEERS and reader != own:
        raise unknown
    settlements = await desk.queries.all(INVOICES, own, delivery_date=day)
    statement = statement_of(clearing_member, day, settlements, await desk.queries.all(DEFAULTS, own))
    if not (statement.settlements or statement.defaults or reader == own or desk.model.has_accounts_of(own)):
        raise unknown
    return statement
