"""Prices each day's moves and delivery positions, in order of day. Nothing else waits for this."""

from decimal import Decimal

from siloclear.messages.invoices import DayInvoiced
from siloclear.messages.market import StepWaiting
from siloclear.messages.obligations import PositionsMoved
from siloclear.messages.prices import MarkSet
from siloclear.runtime import Routes, chunks, key_of
from siloclear_allocator.handlers import margins
from siloclear_allocator.moves import UnpricedDay, priced
from siloclear_allocator.store import NAME, ONLY, AllocatorStore

routes = Routes()


@routes.event
async def keep_mark(store: AllocatorStore, event: MarkSet) -> None:
    store.marks.put(event.mark)
    await _price_ready_days(store)


@routes.event
async def keep_invoiced_prices(store: AllocatorStore, event: DayInvoiced) -> None:
    if day := await store.unpriced.get(event.day.isoformat()):
        store.unpriced.put(day.but(invoiced=event.prices))
        await _price_ready_days(store)


async def _price_ready_days(store: AllocatorStore) -> None:
    while (day := await store.first_unpriced()) and day.invoiced is not None:
        # The invoicer has the last word on a corrected MTM.
        session, prices = day.session, await _marks_for(store, day) | day.invoiced
        needs = tuple(
            f"the MTM of {store.product} {expiry} on {session.price_day(expiry)}, to price the position moves"
            for expiry in day.expiries
            if expiry not in prices
        )
        if needs != day.needs:
            store.unpriced.put(day.but(needs=needs))
            store.emit(StepWaiting(service=NAME, product=store.product, day=session.day, needs=needs))
        if needs:
            return
        await _announce_moves(store, day, prices)
        await _price_holdings(store, day, prices)
        store.unpriced.delete(day)


async def _marks_for(store: AllocatorStore, day: UnpricedDay) -> dict[str, Decimal]:
    marks = [await store.marks.get(key_of(expiry, day.session.price_day(expiry))) for expiry in day.expiries]
    return {mark.expiry: mark.mtm for mark in marks if mark}


async def _announce_moves(store: AllocatorStore, day: UnpricedDay, prices: dict[str, Decimal]) -> None:
    tally = await store.tally.require(ONLY)
    for moves in chunks(priced(day, prices, tally.moves + 1)):
        store.emit(PositionsMoved(moves=moves))
    store.tally.put(tally.but(moves=tally.moves + len(day.bookings)))


async def _price_holdings(store: AllocatorStore, day: UnpricedDay, prices: dict[str, Decimal]) -> None:
    for frozen in (await store.frozen_among(day.expiries)).values():
        if frozen.day == day.session.day:
            store.frozen.put(frozen.but(price=prices[frozen.expiry]))
    holdings = await store.holdings.where("day = ?", day.session.day.isoformat())
    margins.record(store, [holding.changed(price=prices[holding.position.expiry]) for holding in holdings])
