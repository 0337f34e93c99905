"""What an allocation leaves behind: delivery positions, moves to be priced, and shorts who still owe."""

from collections.abc import Iterable
from typing import Literal

from siloclear.messages.market import DayClosed, Session
from siloclear.messages.obligations import ShortSettled, ShortsOwing
from siloclear.runtime import chunks
from siloclear_allocator.close import Allocation
from siloclear_allocator.delivery_positions import FrozenExpiry, allocated, freeze
from siloclear_allocator.handlers import margins
from siloclear_allocator.moves import DayMoves, bookings_of
from siloclear_allocator.positions import Positions, rows_of
from siloclear_allocator.store import AllocatorStore


async def expiring_on(store: AllocatorStore, session: Session) -> str | None:
    """The month that this close freezes. A store that never saw the last trading day does it on last notice day."""
    expiry = session.last_trading_day_of or session.last_notice_day_of
    return expiry if expiry and await store.frozen.get(expiry) is None else None


async def follow_allocation(
    store: AllocatorStore, closed: DayClosed, before: Positions, allocation: Allocation
) -> None:
    session, after = closed.session, allocation.positions
    expiring, frozen = await expiring_on(store, session), await store.frozen_among(expiry for _, expiry in before)
    holdings = allocated(session, allocation.lots, store.rulebook)
    margins.record(store, holdings)
    margins.follow_frozen(store, frozen.values(), before, after, session.day)
    _settle_defaults(store, closed, frozen.values(), allocation)
    if expiring:
        month = freeze(session, expiring, store.rulebook)
        store.frozen.put(month)
        margins.follow_frozen(store, [month], {}, after, session.day)
    if expiry := session.last_trading_day_of:
        _name_shorts(store, closed, after, expiry, "last_trading_day")
    if expiry := session.last_notice_day_of:
        store.frozen.put((await store.frozen.require(expiry)).but(in_default=True))
        _name_shorts(store, closed, after, expiry, "last_notice_day")

    bookings = bookings_of(before, allocation, expiring, frozen)
    expiries = {booking.expiry for booking in bookings if booking.agreed is None}
    expiries.update(holding.position.expiry for holding in holdings)
    store.day_moves.put(DayMoves(session=session, bookings=bookings, expiries=tuple(sorted(expiries))))
    if holdings:
        await margins.release_due(store)


def _settle_defaults(
    store: AllocatorStore, closed: DayClosed, frozen: Iterable[FrozenExpiry], allocation: Allocation
) -> None:
    in_default = {month.expiry for month in frozen if month.in_default}
    for account, expiry in sorted({(offset.seller, offset.expiry) for offset in allocation.offsets}):
        if expiry in in_default and (account, expiry) not in allocation.positions:
            store.emit(
                ShortSettled(
                    product=store.product, day=closed.session.day, account=account, expiry=expiry, at=closed.at
                )
            )


def _name_shorts(
    store: AllocatorStore,
    closed: DayClosed,
    positions: Positions,
    expiry: str,
    after: Literal["last_trading_day", "last_notice_day"],
) -> None:
    owing = {key: contracts for key, contracts in positions.items() if key[1] == expiry and contracts < 0}
    for shorts in chunks(rows_of(owing)):
        store.emit(ShortsOwing(product=store.product, day=closed.session.day, at=closed.at, after=after, shorts=shorts))
