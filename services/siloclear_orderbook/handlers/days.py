"""The start of a day, its close, and what the allocation does to the book."""

from siloclear.messages.allocations import BidRefused, DayAllocated, LotsAllocated
from siloclear.messages.market import DayClosed, DayStarted
from siloclear.messages.obligations import ShortsOwing
from siloclear.messages.orders import (
    BidsLeft,
    BookClosed,
    CloseApplied,
)
from siloclear.runtime import Routes, chunks
from siloclear_orderbook import closing
from siloclear_orderbook.handlers.orders import cancel_order
from siloclear_orderbook.records import TradingDay
from siloclear_orderbook.store import OrderbookStore

routes = Routes()


@routes.event
async def start_day(store: OrderbookStore, event: DayStarted) -> None:
    last_close = store.latest_day.last_close if store.latest_day else None
    store.day = TradingDay(session=event.session, last_close=last_close)
    if last_close is not None:
        # A closure declared overnight can make this a later day than the last close expected.
        store.emit_all(closing.expire(store.orders, event.session.day, last_close))


@routes.event
async def close_book(store: OrderbookStore, event: DayClosed) -> None:
    store.day = store.day.but(closing=True, last_close=event.at)
    product, day, bids = store.product, event.session.day, closing.bids_left(store.orders)
    store.emit_all(BidsLeft(product=product, day=day, bids=chunk) for chunk in chunks(bids))
    store.emit(BookClosed(product=product, day=day, trades=store.day.trades, bids=len(bids)))


@routes.event
async def apply_lots(store: OrderbookStore, event: LotsAllocated) -> None:
    store.emit_all(closing.apply_lots(store.orders, event.lots, store.closed_at))


@routes.event
async def refuse_bid(store: OrderbookStore, event: BidRefused) -> None:
    store.emit(closing.refuse(store.orders, event, store.closed_at))


@routes.event
async def withdraw_offers_of_shorts(store: OrderbookStore, event: ShortsOwing) -> None:
    if event.after == "last_trading_day":
        store.emit_all(closing.withdraw_offers(store.orders, event))


@routes.event
async def finish_close(store: OrderbookStore, event: DayAllocated) -> None:
    store.emit_all(closing.expire(store.orders, event.session.next_day, store.closed_at))
    store.day = store.day.but(closing=False)
    store.emit(CloseApplied(product=store.product, day=event.session.day))
    for cancel in await store.held_cancels.where():
        store.held_cancels.delete(cancel)
        await cancel_order(store, cancel)
