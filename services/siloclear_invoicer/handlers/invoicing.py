"""Gathers each allocation, and invoices it once it has its MTMs."""

from datetime import date
from decimal import Decimal

from siloclear.messages.allocations import DayAllocated, Lot, LotsAllocated, PartiesListed
from siloclear.messages.invoices import DayInvoiced, Issuer
from siloclear.messages.market import Session, StepWaiting
from siloclear.messages.prices import MarkSet, OverrideMark
from siloclear.messages.reference import Account
from siloclear.runtime import Request, Routes
from siloclear_invoicer import days
from siloclear_invoicer.handlers import overrides, settling
from siloclear_invoicer.invoices import Billing, invoice_day
from siloclear_invoicer.store import NAME, Chunk, InvoicerStore

routes = Routes()


@routes.event
async def lots_allocated(store: InvoicerStore, event: LotsAllocated) -> None:
    await _keep_chunk(store, event.day, lots=event.lots)


@routes.event
async def parties_listed(store: InvoicerStore, event: PartiesListed) -> None:
    await _keep_chunk(store, event.day, accounts=event.accounts)


@routes.event
async def day_allocated(store: InvoicerStore, event: DayAllocated) -> None:
    open_day = days.completed(await store.open_day(event.session.day), event)
    store.days.put(open_day)
    if open_day.uninvoiced:
        lots = (lot for chunk in await store.chunks_of(open_day) for lot in chunk.lots if not lot.invoiced)
        await settling.expect_uninvoiced(store, event.session, lots)
    await _invoice_ready_days(store)


@routes.event
async def mark_set(store: InvoicerStore, event: MarkSet) -> None:
    await overrides.keep_unless_overridden(store, event.mark)
    await _invoice_ready_days(store)


@routes.command
async def override_mark(store: InvoicerStore, command: OverrideMark, request: Request) -> None:
    await overrides.override(store, command, request)
    await _invoice_ready_days(store)


async def _keep_chunk(
    store: InvoicerStore, day: date, lots: tuple[Lot, ...] = (), accounts: tuple[Account, ...] = ()
) -> None:
    open_day = days.with_chunk(await store.open_day(day), lots)
    store.days.put(open_day)
    store.chunks.put(Chunk(day=day, number=open_day.chunks, lots=lots, accounts=accounts))


async def _invoice_ready_days(store: InvoicerStore) -> None:
    behind = None
    for open_day in await store.days.where():
        session = open_day.session
        if session is None:
            return
        prices = await store.prices(session, open_day.expiries)
        needs = days.needs(session, open_day.expiries, prices, behind)
        if needs != open_day.needs:
            store.days.put(open_day.but(needs=needs))
            store.emit(StepWaiting(service=NAME, product=store.product, day=session.day, needs=needs))
        if needs:
            behind = behind or session.day
        else:
            await _invoice(store, session, prices, await store.chunks_of(open_day))
            await store.forget(open_day)


async def _invoice(store: InvoicerStore, session: Session, prices: dict[str, Decimal], chunks: list[Chunk]) -> None:
    settings = store.settings
    billing = Billing(
        session=session,
        product_name=store.rulebook.products[store.product].name,
        issuer=Issuer(
            name=settings.issuer_name, vat_number=settings.issuer_vat_number, address=settings.issuer_address
        ),
        accounts={account.account: account for chunk in chunks for account in chunk.accounts},
        prices=prices,
    )
    first_number = await store.invoices.next_number()
    invoices = invoice_day(billing, (lot for chunk in chunks for lot in chunk.lots), first_number)
    store.invoices.issue(invoices, first_number)
    store.fix_prices(session, prices)
    await settling.open_settlements(store, session, invoices, first_number)
    store.emit(DayInvoiced(product=store.product, day=session.day, invoices=len(invoices), prices=prices))
