"""The steps that commands and phases share: opening settlements, default, title, release and credit."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Literal

from siloclear.messages.allocations import Lot
from siloclear.messages.invoices import Invoice
from siloclear.messages.market import Session
from siloclear.messages.settlement import (
    CreditNote,
    CreditNoteIssued,
    Default,
    DefaultChanged,
    SalesSettled,
    SettlementsChanged,
)
from siloclear.rulebook.money import ZERO
from siloclear.runtime import chunks
from siloclear_invoicer import defaults
from siloclear_invoicer.invoices import counterparts, receipts_of
from siloclear_invoicer.standing import Standing, opened, released, with_credit, with_proceeds, with_title
from siloclear_invoicer.store import Counterparts, InvoicerStore, UninvoicedSales


def publish(store: InvoicerStore, *standings: Standing) -> None:
    for standing in standings:
        store.standings.put(standing)
    for settlements in chunks([standing.settlement for standing in standings]):
        store.emit(SettlementsChanged(settlements=settlements))


def publish_default(store: InvoicerStore, default: Default) -> None:
    store.defaults.put(default)
    store.emit(DefaultChanged(default=default))


def publish_sales(
    store: InvoicerStore, outcome: Literal["paid", "released", "cancelled"], receipts: Sequence[str], at: datetime
) -> None:
    for some in chunks(receipts):
        store.emit(SalesSettled(product=store.product, outcome=outcome, at=at, receipts=some))


async def open_settlements(
    store: InvoicerStore, session: Session, invoices: Sequence[Invoice], first_number: int
) -> None:
    """Nobody can pay an invoice before it exists, so one issued after its deadline has until the next."""
    passed, delivery_day = store.progress.payment_day, session.delivery_day
    late = passed >= delivery_day
    due_day = store.rulebook.calendar.shift(passed, 1) if late else delivery_day
    standings = [opened(invoice, number, due_day) for number, invoice in enumerate(invoices, first_number)]
    for invoice, others in zip(invoices, counterparts(invoices), strict=True):
        store.counterparts.put(Counterparts(invoice=invoice.invoice, by_line=others))
    publish(store, *standings)
    for standing in standings if late else ():
        if standing.awaits_deadline and standing.outstanding <= 0:
            await pass_title(store, standing, store.times(delivery_day).payment_late)


async def pass_deadline(store: InvoicerStore, buyer: Standing) -> Standing:
    """Section 2.8 b. An invoice that asks for nothing is paid by now, and until now could be cancelled."""
    if buyer.outstanding <= 0:
        await pass_title(store, buyer, store.times(buyer.due_day).payment_late)
    else:
        publish(store, buyer.showing(status="overdue"))
        publish_default(store, defaults.unpaid(store.rulebook, buyer))
    return await store.standings.require(buyer.invoice)


async def end_default(store: InvoicerStore, invoice: str, status: Literal["paid_late", "cancelled"]) -> None:
    if default := await store.defaults.get(defaults.default_on(invoice)):
        publish_default(store, default.but(status=status))


async def pass_title(store: InvoicerStore, buyer: Standing, at: datetime) -> None:
    """Section 2.2 b. The sellers are credited with these lines, and with nothing of a part payment."""
    _, sales = await store.sales_of(buyer.invoice)
    proceeds = [sum((line.net + line.vat for line in lines), ZERO) for _, lines in sales]
    assert sum(proceeds) == buyer.settlement.owed, f"the sellers would not get what is owed on {buyer.invoice}"
    sellers = [
        with_proceeds(seller, sum(line.lot.contracts for line in lines), amount)
        for (seller, lines), amount in zip(sales, proceeds, strict=True)
    ]
    buyer = with_title(buyer, receipts_of(line.lot for _, lines in sales for line in lines), at)
    publish(store, buyer, *sellers)
    publish_sales(store, "paid", buyer.unreleased, at)
    release_if_due(store, buyer, at)


def release_if_due(store: InvoicerStore, buyer: Standing, at: datetime) -> None:
    """Appendix F 1.2.3."""
    if buyer.awaits_release and buyer.settlement.delivery_date <= store.progress.release_day:
        assert buyer.paid_at
        publish(store, released(buyer))
        earliest = store.times(buyer.settlement.delivery_date).release
        publish_sales(store, "released", buyer.unreleased, max(at, buyer.paid_at, earliest))


async def issue_credit_notes(store: InvoicerStore, notes: Sequence[CreditNote], at: datetime) -> None:
    """The first note is the cancelled invoice's own. A buyer who now owes nothing more takes title to the rest."""
    store.advance(credit_notes=store.progress.credit_notes + len(notes))
    credited = [with_credit(await store.standings.require(note.credits.invoice), note.credits) for note in notes]
    for note in notes:
        store.emit(CreditNoteIssued(credit_note=note))
    publish(store, *credited)
    publish_sales(store, "cancelled", receipts_of(line.lot for line in notes[0].credits.lines), at)
    for standing in credited:
        if standing.settlement.kind == "assignment" and standing.outstanding <= 0:
            await end_default(store, standing.invoice, "cancelled")
            if standing.open_contracts:
                await pass_title(store, standing, at)


async def expect_uninvoiced(store: InvoicerStore, session: Session, lots: Iterable[Lot]) -> None:
    receipts = receipts_of(lots)
    store.uninvoiced.put(
        UninvoicedSales(notice_date=session.day, delivery_date=session.delivery_day, receipts=receipts)
    )
    await hand_over_uninvoiced(store, store.progress.release_day)


async def hand_over_uninvoiced(store: InvoicerStore, release_day: date) -> None:
    """Appendix F 1.1.3: the parties settle between themselves, so there is no payment to wait for."""
    for sales in await store.uninvoiced.where():
        if sales.delivery_date <= release_day:
            at = store.times(sales.delivery_date).release
            publish_sales(store, "paid", sales.receipts, at)
            publish_sales(store, "released", sales.receipts, at)
            store.uninvoiced.delete(sales)
