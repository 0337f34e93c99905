"""Keeps the option positions, answers requests to exercise, and enters both in the day's ledger."""

from datetime import date
from decimal import Decimal

from siloclear.draw import proofs_to_json
from siloclear.draw.keys import commitment_to
from siloclear.messages.base import Refused
from siloclear.messages.market import DayClosed, DayStarted
from siloclear.messages.options import (
    AssignmentCommitted,
    AssignmentProved,
    ExerciseRequested,
    OptionReportCompleted,
    OptionsAssigned,
    OptionsReported,
    OptionTradeRecorded,
)
from siloclear.messages.orders import RequestDecided
from siloclear.messages.positions import ReportCompleted
from siloclear.runtime import Routes, chunks
from siloclear_allocator.contracts import both_sides, net_deals, net_held
from siloclear_allocator.exercise import NUMBERED_BY, ExerciseDay, assign
from siloclear_allocator.handlers import ledgers
from siloclear_allocator.option_tables import TODAY
from siloclear_allocator.store import AllocatorStore

routes = Routes()


@routes.event
async def start_day(store: AllocatorStore, event: DayStarted) -> None:
    book, day = store.options, event.session.day
    if last := await book.today.get(TODAY):
        await _enter(store, last.day, complete=True)
        for table in (book.trades, book.assignments):
            table.delete_where("TRUE")
    expired = [
        it for it in await book.positions.where() if store.rulebook.calendar.dates(it.expiry).option_expiry < day
    ]
    await book.add((it.account, it.series, -it.contracts) for it in expired)
    today = ExerciseDay.starting(await store.master_secret(), store.product, day)
    book.today.put(today)
    commitment = commitment_to(today.keys.secret, store.product, day, NUMBERED_BY)
    store.emit(AssignmentCommitted(product=store.product, day=day, commitment=commitment))


@routes.event
async def keep_positions(store: AllocatorStore, event: OptionsReported) -> None:
    for position in event.positions:
        store.options.arriving.put(position)


@routes.event
async def complete_report(store: AllocatorStore, event: OptionReportCompleted) -> None:
    """A report leaves out its day's exercises, so they are made on it again."""
    book = store.options
    reported = await book.arriving.where()
    assert len(reported) == event.count, f"the option report has {len(reported)} rows of {event.count}"
    book.arriving.delete_where("TRUE")
    changes = [(it.account, it.series, -it.contracts) for it in await book.positions.where()]
    changes += [(it.account, it.series, it.contracts) for it in reported]
    changes += [(it.account, it.series, it.options) for it in await book.assignments.where()]
    await book.add(changes)
    await _enter(store, event.day, complete=True)


@routes.event
async def apply_trade(store: AllocatorStore, event: OptionTradeRecorded) -> None:
    trade = event.trade
    store.options.trades.put(trade)
    await store.options.add(
        [(trade.buyer, trade.series, trade.contracts), (trade.seller, trade.series, -trade.contracts)]
    )


@routes.event
async def end_feed(store: AllocatorStore, event: ReportCompleted) -> None:
    today = await store.options.today.get(TODAY)
    if event.source == "trades" and today and today.day == event.day:
        await _enter(store, event.day, complete=True)


@routes.event
async def decide(store: AllocatorStore, event: ExerciseRequested) -> None:
    book = store.options
    today = await book.today.require(TODAY)
    try:
        assignments, proof = assign(today, event, await book.held_in(event.series))
    except Refused as refused:
        store.emit(RequestDecided(ticket=event.ticket, refusal=refused.refusal))
        return
    number, content = today.requests + 1, proofs_to_json([proof]).decode()
    book.today.put(today.but(requests=number))
    book.proofs.put(AssignmentProved(product=store.product, day=today.day, number=number, proof=content))
    for assignment in assignments:
        book.assignments.put(assignment)
    await book.add((it.account, it.series, it.options) for it in assignments)
    for some in chunks(assignments):
        store.emit(OptionsAssigned(assignments=some))
    store.emit(RequestDecided(ticket=event.ticket))


@routes.event
async def close_day(store: AllocatorStore, event: DayClosed) -> None:
    for proof in await store.options.proofs.where():
        store.emit(proof)
        store.options.proofs.delete(proof)
    await _enter(store, event.session.day, complete=False)


async def _enter(store: AllocatorStore, day: date, complete: bool) -> None:
    """Not after each trade, which would be quadratic in a feed that comes after the close."""
    book, ledger = store.options, await store.ledger(day)
    trades = [
        deal
        for it in await book.trades.where()
        for deal in both_sides(it.buyer, it.seller, it.series, it.contracts, Decimal(it.premium))
    ]
    entered = ledger.but(
        options=net_held((it.account, it.series, it.contracts) for it in await book.positions.where()),
        option_trades=net_deals(trades),
        requested=tuple(await book.assignments.where()),
    )
    expiry_can_run = complete and not ledger.options_complete and entered.expiring(store.rulebook.calendar)
    store.ledgers.put(entered.but(options_complete=complete or ledger.options_complete))
    if entered.closed and (entered != ledger or expiry_can_run):
        await ledgers.restate(store, day)
