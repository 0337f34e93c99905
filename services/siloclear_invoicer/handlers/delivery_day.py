"""Delivery day's commands and events (sections 2.2 and 2.8, Appendix F 1.2)."""

from datetime import datetime

from siloclear.messages.base import Refused
from siloclear.messages.market import Phase, PhaseBegan
from siloclear.messages.obligations import ShortSettled, ShortsOwing
from siloclear.messages.reference import AccountRecorded
from siloclear.messages.settlement import CancelInvoice, ConfirmPayment, HoldRelease, PaymentRecorded, SetPenalty
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.money import to_cent
from siloclear.runtime import Request, Routes, key_of
from siloclear_invoicer import defaults
from siloclear_invoicer.credit_notes import credit_notes
from siloclear_invoicer.handlers import settling
from siloclear_invoicer.standing import (
    Standing,
    check_bought,
    check_payment,
    check_standing,
    has_title,
    is_late,
    visible,
    with_payment,
)
from siloclear_invoicer.store import InvoicerStore

routes = Routes()


@routes.event
async def phase_began(store: InvoicerStore, event: PhaseBegan) -> None:
    if event.phase is Phase.PAYMENT_DUE:
        store.advance(payment_day=event.day)
        for buyer in await store.due_by(event.day):
            await settling.pass_deadline(store, buyer)
    elif event.phase is Phase.RELEASE:
        store.advance(release_day=event.day)
        for buyer in await store.releasable_by(event.day):
            settling.release_if_due(store, buyer, event.at)
        await settling.hand_over_uninvoiced(store, event.day)


@routes.command
async def confirm_payment(store: InvoicerStore, command: ConfirmPayment, request: Request) -> None:
    buyer, amount = await _named(store, command.invoice, request), to_cent(command.amount)
    check_bought(buyer)
    check_payment(buyer, amount, request.sender, request.at, _payment_late(store, buyer))
    buyer = with_payment(await _as_of(store, buyer, request.at), amount)
    recorded = PaymentRecorded(
        invoice=buyer.invoice,
        number=buyer.payments,
        account=buyer.settlement.account,
        amount=amount,
        reference=command.reference,
        by=request.sender.party,
        at=request.at,
    )
    store.emit(recorded)
    if buyer.outstanding:
        settling.publish(store, buyer)
    else:
        await settling.end_default(store, buyer.invoice, "paid_late")
        await settling.pass_title(store, buyer, request.at)


@routes.command
async def hold_release(store: InvoicerStore, command: HoldRelease, request: Request) -> None:
    buyer = await _named(store, command.invoice, request)
    check_bought(buyer)
    if buyer.settlement.held == command.hold:
        return
    if command.hold and _is_released(store, buyer, request.at):
        raise Refused("already_released", f"The receipts on {buyer.invoice} are released. It is too late to hold them.")
    buyer = buyer.showing(held=command.hold)
    settling.publish(store, buyer)
    settling.release_if_due(store, buyer, request.at)


@routes.command
async def cancel_invoice(store: InvoicerStore, command: CancelInvoice, request: Request) -> None:
    named = await _named(store, command.invoice, request)
    check_standing(named)
    invoice, sales = await store.sales_of(named.invoice)
    buyers = [named] if invoice.kind == "assignment" else [buyer for buyer, _ in sales]
    if any(has_title(buyer, request.at, _payment_late(store, buyer)) for buyer in buyers):
        raise Refused(
            "title_passed",
            f"Title has passed on invoice {named.invoice}. Only a buyer's unpaid invoice can be cancelled now.",
        )
    for buyer in buyers:
        await _as_of(store, buyer, request.at)
    others = [(await store.invoices.require(other.invoice), lines) for other, lines in sales]
    notes = credit_notes(invoice, others, command.reason, day_of(request.at), store.progress.credit_notes + 1)
    await settling.issue_credit_notes(store, notes, request.at)


@routes.command
async def set_penalty(store: InvoicerStore, command: SetPenalty, request: Request) -> None:
    settling.publish_default(store, defaults.with_penalty(await store.defaults.get(command.default), command))


@routes.event
async def account_recorded(store: InvoicerStore, event: AccountRecorded) -> None:
    """A short who never tenders is on no invoice, and its penalty needs a clearing member."""
    store.accounts.put(event.account)


@routes.event
async def shorts_owing(store: InvoicerStore, event: ShortsOwing) -> None:
    if event.after != "last_notice_day":
        return
    await store.accounts.load(short.account for short in event.shorts)
    for short in event.shorts:
        number, account = store.progress.undelivered + 1, await store.accounts.require(short.account)
        store.advance(undelivered=number)
        default = defaults.undelivered(store.rulebook, store.product, event.day, number, short, account)
        settling.publish_default(store, default)


@routes.event
async def short_settled(store: InvoicerStore, event: ShortSettled) -> None:
    for default in await store.defaults.where("short = ?", key_of(event.account, event.expiry), order="rowid"):
        if default.status == "open":
            settling.publish_default(store, default.but(status="offset"))


async def _named(store: InvoicerStore, invoice: str, request: Request) -> Standing:
    return visible(await store.standings.get(invoice), invoice, request.sender)


def _payment_late(store: InvoicerStore, buyer: Standing) -> datetime:
    return store.times(buyer.due_day).payment_late


def _is_released(store: InvoicerStore, buyer: Standing, at: datetime) -> bool:
    due = at >= store.times(buyer.settlement.delivery_date).release
    return buyer.settlement.status == "released" or (due and has_title(buyer, at, _payment_late(store, buyer)))


async def _as_of(store: InvoicerStore, buyer: Standing, at: datetime) -> Standing:
    """A command can overtake the phase before it, and must not escape a default that way."""
    if buyer.awaits_deadline and is_late(buyer, at, _payment_late(store, buyer)):
        return await settling.pass_deadline(store, buyer)
    return buyer
