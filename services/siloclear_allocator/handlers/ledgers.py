"""Enters each day's futures in its ledger, and states again whatever follows from a ledger or a mark that changed."""

from collections.abc import Sequence
from datetime import date

from siloclear.messages.invoices import DayInvoiced
from siloclear.messages.options import Assignment, OptionsAssigned
from siloclear.messages.positions import FuturesTrade, ReportCompleted
from siloclear.messages.prices import MarkSet
from siloclear.runtime import ONLY, Routes, chunks, key_of
from siloclear_allocator.contracts import futures_held
from siloclear_allocator.exercise import expire
from siloclear_allocator.handlers import exposure, pricing
from siloclear_allocator.ledger import Ledger
from siloclear_allocator.moves import Booking, after_bookings, difference
from siloclear_allocator.positions import Positions, keeping
from siloclear_allocator.store import AllocatorStore

routes = Routes()


@routes.event
async def keep_mark(store: AllocatorStore, event: MarkSet) -> None:
    """It prices its own day, and any without trading after it. The next trading day's margin starts from it."""
    mark, calendar = event.mark, store.rulebook.calendar
    earlier = await store.marks.get(key_of(mark.expiry, mark.day))
    store.marks.put(mark)
    if earlier is None or earlier.mtm != mark.mtm:
        await pricing.reprice(store, mark)
    await restate(store, mark.day, through=calendar.shift(mark.day, 1, "trading"))


@routes.event
async def keep_invoiced_prices(store: AllocatorStore, event: DayInvoiced) -> None:
    moves = await store.day_moves.require(event.day.isoformat())
    store.day_moves.put(moves.but(invoiced=event.prices))
    await pricing.price_ready_days(store)
    if moves.expiries:
        await exposure.state_margins(store, event.day, event.day)


async def enter_report(
    store: AllocatorStore, report: ReportCompleted, rows: Positions, trades: Sequence[FuturesTrade]
) -> None:
    full, day, tons = report.source == "report", report.day, store.contract_tons(report.day)
    ledger = await store.ledger(day)
    # A day before the store's first has no close to wait for.
    ledger = ledger.but(closed=ledger.closed or day < (await store.today.require(ONLY)).day)
    if full:
        ledger = ledger.but(report=futures_held(rows))
        trades = await _without_stragglers(store, day, trades)
    store.ledgers.put(ledger.with_trades(trades, tons, in_report=full))


async def _without_stragglers(store: AllocatorStore, day: date, trades: Sequence[FuturesTrade]) -> list[FuturesTrade]:
    """A trade that came after its own day's full report was in that report, and is margined on that day."""
    reported = set()
    for earlier in sorted({trade.day for trade in trades} - {day}):
        ledger = await store.ledger(earlier)
        if ledger.report is not None:
            its_own = [trade for trade in trades if trade.day == earlier]
            store.ledgers.put(ledger.with_trades(its_own, store.contract_tons(earlier), in_report=True))
            await exposure.state_margins(store, earlier, earlier)
            reported.add(earlier)
    return [trade for trade in trades if trade.day not in reported]


async def exercised_since(store: AllocatorStore, day: date) -> list[Booking]:
    """What a report for this day does not hold, though the running positions do."""
    return [it for moves in await store.day_moves.where("key >= ?", day.isoformat()) for it in moves.exercised]


async def restate(store: AllocatorStore, day: date, through: date | None = None) -> None:
    if (ledger := await store.ledger(day)).closed and await store.day_moves.get(day.isoformat()):
        await _exercise(store, ledger)
    await pricing.price_ready_days(store)
    await exposure.state_margins(store, day, through or day)


async def _exercise(store: AllocatorStore, ledger: Ledger) -> None:
    day, expiring = ledger.day, ledger.expiring(store.rulebook.calendar)
    months = {contract for _, contract, _ in expiring}
    valuation = await store.valuation(day, months)
    needs = valuation.lacks(months)
    if expiring and not ledger.options_complete:
        needs.append(f"the {store.product} option positions at the close of trading on {day}")
    if not needs:
        expired = expire(store.product, day, expiring, {expiry: it.mtm for expiry, it in valuation.marks.items()})
        if tuple(expired) != ledger.expired:
            _announce_expiry(store, ledger.expired, expired)
            store.ledgers.put(ledger := ledger.but(expired=tuple(expired)))
    moves, exercised = await store.day_moves.require(day.isoformat()), ledger.exercised
    waits = tuple(f"{need}, to exercise the options that expire" for need in needs)
    if (exercised, waits) != (moves.exercised, moves.expiry_needs):
        store.day_moves.put(moves.but(exercised=exercised, expiry_needs=waits, due=True))
        await _move_positions(store, day, difference(moves.exercised, exercised))


def _announce_expiry(store: AllocatorStore, before: Sequence[Assignment], after: Sequence[Assignment]) -> None:
    rows = {(it.account, it.series): it.but(options=0, futures=0) for it in before}
    rows |= {(it.account, it.series): it for it in after}
    stated = set(before)
    for some in chunks([row for row in rows.values() if row not in stated]):
        store.emit(OptionsAssigned(assignments=some))


async def _move_positions(store: AllocatorStore, day: date, bookings: Sequence[Booking]) -> None:
    """A later day's full report has the last word, whichever of the two arrives first."""
    if bookings and (await store.standing.require(ONLY)).reported_in_full <= day:
        frozen = await store.frozen_among(booking.expiry for booking in bookings)
        positions = keeping(frozen, store.positions, after_bookings(store.positions, bookings))
        store.state_positions(positions, (await store.today.require(ONLY)).day, "after_delivery")
