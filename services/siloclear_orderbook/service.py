"""The order book: a partition for each product, which hears from the registry and the allocator."""

from siloclear.messages import streams
from siloclear.messages.allocations import BidRefused, DayAllocated, LotsAllocated
from siloclear.messages.market import DayClosed, DayStarted
from siloclear.messages.obligations import ShortsOwing
from siloclear.messages.orders import (
    AmendRequested,
    BasisTraded,
    BidsLeft,
    BookClosed,
    CancelRequested,
    CloseApplied,
    OfferRevalued,
    OrderAccepted,
    OrderChanged,
    RequestDecided,
)
from siloclear.runtime import Routes, Service, chunks
from siloclear_orderbook import amending, closing, trading
from siloclear_orderbook.records import TradingDay
from siloclear_orderbook.store import BookStore

routes = Routes()


@routes.event
async def start_day(store: BookStore, event: DayStarted) -> None:
    last_close = store.latest_day.last_close if store.latest_day else None
    store.day = TradingDay(session=event.session, last_close=last_close)
    if last_close is not None:
        # A closure declared overnight can make this a later day than the last close expected.
        store.emit_all(closing.expire(store.orders, event.session.day, last_close))


@routes.event
async def place_order(store: BookStore, event: OrderAccepted) -> None:
    assert not store.day.closing, f"order {event.order.order} was accepted after the close"
    _announce(store, *trading.place(store.orders, store.day, event))
    store.step = event.step


@routes.event
async def amend_order(store: BookStore, event: AmendRequested) -> None:
    assert not store.day.closing, f"order {event.order} was amended after the close"
    refusal = amending.objection_to(store.orders, event)
    if refusal is None:
        _announce(store, *amending.amend(store.orders, store.day, event))
    store.emit(RequestDecided(ticket=event.ticket, refusal=refusal))
    store.step = event.step


def _announce(store: BookStore, trades: list[BasisTraded], changes: list[OrderChanged]) -> None:
    if trades:
        store.day = store.day.but(trades=store.day.trades + len(trades))
    store.emit_all(trades)
    store.emit_all(changes)


@routes.event
async def cancel_order(store: BookStore, event: CancelRequested) -> None:
    if store.day.closing:
        # The allocator may be filling this order, and the outcome must not depend on who is heard first.
        store.held_cancels.put(event)
    else:
        store.emit_all(trading.cancel(store.orders, event))
        store.step = event.step


@routes.event
async def revalue_offer(store: BookStore, event: OfferRevalued) -> None:
    store.emit_all(trading.revalue(store.orders, event))
    store.step = event.step


@routes.event
async def close_book(store: BookStore, event: DayClosed) -> None:
    store.day = store.day.but(closing=True, last_close=event.at)
    product, day, bids = store.product, event.session.day, closing.bids_left(store.orders)
    store.emit_all(BidsLeft(product=product, day=day, bids=chunk) for chunk in chunks(bids))
    store.emit(BookClosed(product=product, day=day, trades=store.day.trades, bids=len(bids)))


@routes.event
async def apply_lots(store: BookStore, event: LotsAllocated) -> None:
    store.emit_all(closing.apply_lots(store.orders, event.lots, store.closed_at))


@routes.event
async def refuse_bid(store: BookStore, event: BidRefused) -> None:
    store.emit(closing.refuse(store.orders, event, store.closed_at))


@routes.event
async def withdraw_offers_of_shorts(store: BookStore, event: ShortsOwing) -> None:
    if event.after == "last_trading_day":
        store.emit_all(closing.withdraw_offers(store.orders, event))


@routes.event
async def finish_close(store: BookStore, event: DayAllocated) -> None:
    store.emit_all(closing.expire(store.orders, event.session.next_day, store.closed_at))
    store.day = store.day.but(closing=False)
    store.emit(CloseApplied(product=store.product, day=event.session.day))
    for cancel in await store.held_cancels.where():
        store.held_cancels.delete(cancel)
        await cancel_order(store, cancel)


SERVICE = Service(
    name="orderbook",
    package=__package__,
    store=BookStore,
    routes=routes,
    reads=lambda context: (streams.of("registry", context.product), streams.of("allocator", context.product)),
)
