"""Keeps the delivery positions, and releases their margin."""

from collections.abc import Iterable, Sequence
from datetime import date

from siloclear.messages.market import Phase, PhaseBegan
from siloclear.messages.obligations import DeliveryPositionsChanged
from siloclear.messages.settlement import SettlementsChanged
from siloclear.runtime import ONLY, Routes, chunks
from siloclear_allocator.delivery_positions import (
    FrozenExpiry,
    Holding,
    ends_a_debt,
    expired_changes,
    position_id,
    settled,
)
from siloclear_allocator.positions import Positions, in_expiry
from siloclear_allocator.store import AllocatorStore

routes = Routes()


@routes.event
async def follow_market(store: AllocatorStore, event: PhaseBegan) -> None:
    if event.phase is Phase.START:
        store.tally.put((await store.tally.require(ONLY)).but(market_day=event.day))
        await release_due(store)


@routes.event
async def count_settlements(store: AllocatorStore, event: SettlementsChanged) -> None:
    ended = [
        (position_id(store.product, settlement.expiry, settlement.notice_date, "long", settlement.account), settlement)
        for settlement in filter(ends_a_debt, event.settlements)
    ]
    await store.holdings.load(key for key, _ in ended)
    for key, settlement in ended:
        store.holdings.put(settled(await store.holdings.require(key), settlement))
    if ended:
        await release_due(store)


async def release_due(store: AllocatorStore) -> None:
    market_day = (await store.tally.require(ONLY)).market_day
    due = await store.holdings.where("due_on <= ?", market_day.isoformat(), order="due_on, key")
    record(store, [holding.changed(status="released") for holding in due])


def follow_frozen(
    store: AllocatorStore, frozen: Iterable[FrozenExpiry], before: Positions, after: Positions, day: date
) -> None:
    for month in frozen:
        record(store, expired_changes(month, in_expiry(before, month.expiry), in_expiry(after, month.expiry), day))


def record(store: AllocatorStore, holdings: Sequence[Holding]) -> None:
    for holding in holdings:
        store.holdings.put(holding)
    for positions in chunks([holding.position for holding in holdings]):
        store.emit(DeliveryPositionsChanged(positions=positions))
