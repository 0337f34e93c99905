"""Keeps the bands in step with the marks and the open interest, whichever comes first."""

from collections import Counter
from datetime import date

from siloclear.messages.positions import PositionsListed, PositionsStated
from siloclear.messages.prices import BandsSet
from siloclear.runtime import Routes
from siloclear_pricer.price_limits import Close, Standing
from siloclear_pricer.store import OpenInterest, PricerStore

routes = Routes()


@routes.event
async def count_longs(store: PricerStore, event: PositionsListed) -> None:
    longs = Counter(store.progress.listing)
    for position in event.positions:
        longs[position.expiry] += max(position.contracts, 0)
    store.advance(listing=dict(longs))


@routes.event
async def keep_open_interest(store: PricerStore, event: PositionsStated) -> None:
    """The list after delivery comes even when no positions were reported, so it proves nothing."""
    if event.stage != "after_delivery":
        store.open_interest.put(OpenInterest(day=event.day, contracts=store.progress.listing))
        await revise_from(store, event.day)
    if store.progress.listing:
        store.advance(listing={})


async def revise_from(store: PricerStore, changed: date) -> None:
    """A late figure can change later sessions too. It stops at the first that comes out as before."""
    is_session = store.rulebook.calendar.is_open(changed, "trading") and await store.marks_on(changed)
    day = changed if is_session else await store.session_after(changed)
    while day:
        old, new = await store.standings.get(day.isoformat()), await _standing_after(store, day)
        if new == old:
            return
        store.standings.put(new)
        published = store.limits.bands(old) if old else []
        if bands := tuple(band for band in store.limits.bands(new) if band not in published):
            store.emit(BandsSet(bands=bands))
        day = await store.session_after(day)


async def _standing_after(store: PricerStore, day: date) -> Standing:
    before = await store.standing_before(day)
    interest = await store.interest_between(before.day, day)
    closes = {}
    for mark in await store.marks_on(day):
        held = interest.contracts.get(mark.expiry, 0) if interest else None
        given = mark.open_interest
        closes[mark.expiry] = Close(day=day, mtm=mark.mtm, open_interest=held if given is None else given)
    return store.limits.after(before, day, closes)
