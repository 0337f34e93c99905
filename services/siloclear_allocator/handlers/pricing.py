"""Prices each day's moves and delivery positions, in order of day. Nothing else waits for this."""

from decimal import Decimal

from siloclear.messages.market import StepWaiting
from siloclear.messages.obligations import PositionsMoved
from siloclear.messages.prices import Mark
from siloclear.runtime import ONLY, chunks, key_of
from siloclear_allocator.handlers import margins
from siloclear_allocator.moves import DayMoves, still_to_book
from siloclear_allocator.store import NAME, AllocatorStore


async def reprice(store: AllocatorStore, mark: Mark) -> None:
    """After the last trading day, that day's MTM still prices the month, until its last notice day."""
    calendar = store.rulebook.calendar
    dates = calendar.dates(mark.expiry)
    last = dates.last_notice_day if mark.day == dates.last_trading_day else calendar.shift(mark.day, 1, "trading")
    for day in await store.day_moves.where("key BETWEEN ? AND ?", mark.day.isoformat(), last.isoformat()):
        if not day.due and mark.expiry in day.expiries:
            store.day_moves.put(day.but(due=True))


async def price_ready_days(store: AllocatorStore) -> None:
    while (day := await store.first_due()) and day.invoiced is not None:
        # The invoicer has the last word on a corrected MTM.
        session, prices = day.session, await _marks_for(store, day) | day.invoiced
        needs = day.expiry_needs + tuple(
            f"the MTM of {store.product} {expiry} on {session.price_day(expiry)}, to price the position moves"
            for expiry in day.expiries
            if expiry not in prices
        )
        if needs != day.needs:
            store.day_moves.put(day := day.but(needs=needs))
            store.emit(StepWaiting(service=NAME, product=store.product, day=session.day, needs=needs))
        if needs:
            return
        await _announce_moves(store, day, prices)
        if prices != day.prices:
            await _price_holdings(store, day, prices)
        store.day_moves.put(day.but(due=False, prices=prices, exercises_booked=day.exercised))


async def _marks_for(store: AllocatorStore, day: DayMoves) -> dict[str, Decimal]:
    marks = [await store.marks.get(key_of(expiry, day.session.price_day(expiry))) for expiry in day.expiries]
    return {mark.expiry: mark.mtm for mark in marks if mark}


async def _announce_moves(store: AllocatorStore, day: DayMoves, prices: dict[str, Decimal]) -> None:
    tally = await store.tally.require(ONLY)
    moves = still_to_book(day, prices, tally.moves + 1)
    for some in chunks(moves):
        store.emit(PositionsMoved(moves=some))
    store.tally.put(tally.but(moves=tally.moves + len(moves)))


async def _price_holdings(store: AllocatorStore, day: DayMoves, prices: dict[str, Decimal]) -> None:
    for frozen in (await store.frozen_among(day.expiries)).values():
        if frozen.day == day.session.day:
            store.frozen.put(frozen.but(price=prices[frozen.expiry]))
    holdings = await store.holdings.where("day = ?", day.session.day.isoformat())
    repriced = ((holding, prices[holding.position.expiry]) for holding in holdings)
    margins.record(
        store, [holding.changed(price=price) for holding, price in repriced if price != holding.position.price]
    )
