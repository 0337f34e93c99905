"""Marks the day from the live feed."""

from collections import defaultdict

from siloclear.messages.base import Refused
from siloclear.messages.market_data import FeedWasDown, FutureQuoted, FutureTraded, MarketDataEnded, SnapshotsDrawn
from siloclear.messages.prices import FeedMarked, Mark, MarkFailed, MarkFromSnapshots
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.marking import is_trading, window_opens
from siloclear.runtime import Routes
from siloclear_pricer import marks
from siloclear_pricer.handlers.publishing import publish
from siloclear_pricer.snapshots import Reading, check_none_missing, reading, snapshots_at
from siloclear_pricer.store import PricerStore, reading_key

routes = Routes()


@routes.event
async def keep_reading(store: PricerStore, event: FutureQuoted | FutureTraded) -> None:
    if (day := day_of(event.at)) > store.progress.snapped:
        new = reading(event, window_opens(store.rulebook, day))
        kept = await store.readings.get(reading_key(new))
        if kept is None or kept.seen.at <= event.at:
            store.readings.put(new)


@routes.event
async def keep_outage(store: PricerStore, event: FeedWasDown) -> None:
    if day_of(event.at) > store.progress.snapped:
        store.outages.put(event)


@routes.event
async def take_snapshots(store: PricerStore, event: SnapshotsDrawn) -> None:
    """A silent feed may be a dead one, so it marks nothing. An MTM that was already given stands."""
    store.advance(snapped=event.day)
    readings, outages = defaultdict(list), await store.outages.where()
    for kept in await store.readings.where():
        readings[kept.seen.expiry].append(kept)
    if not readings and not outages:
        return
    marked = [
        await _marked(store, event, expiry, readings[expiry], outages)
        for expiry in sorted(readings.keys() | (await store.standing_before(event.day)).closes.keys())
        if is_trading(store.rulebook, store.product, expiry, event.day) and not await store.mark_on(expiry, event.day)
    ]
    await publish(store, event.day, filter(None, marked))
    store.readings.delete_where("TRUE")
    store.outages.delete_where("TRUE")


async def _marked(
    store: PricerStore, drawn: SnapshotsDrawn, expiry: str, readings: list[Reading], outages: list[FeedWasDown]
) -> Mark | None:
    taken, day = snapshots_at(drawn.instants, readings), drawn.day
    command = MarkFromSnapshots(product=store.product, expiry=expiry, day=day, snapshots=taken)
    try:
        check_none_missing(drawn.instants, outages)
        return marks.mark_from_snapshots(command, store.rulebook, await store.mark_before(expiry, day))
    except Refused as refused:
        store.emit(MarkFailed(product=store.product, expiry=expiry, day=day, refusal=refused.refusal, snapshots=taken))
        return None


@routes.event
async def end_feed(store: PricerStore, event: MarketDataEnded) -> None:
    """An unmarked contract's option data waits for its MTM, until the next close of trading."""
    store.advance(ended=event.day)
    await publish(store, event.day, await store.marks_on(event.day))
    store.traded.delete_where("day < ?", event.day.isoformat())
    store.quotes.delete_where("day < ?", event.day.isoformat())
    store.emit(FeedMarked(product=store.product, day=event.day))
