"""What the registry passes on during the day."""

from siloclear.messages.orders import (
    AmendRequested,
    BasisTraded,
    CancelRequested,
    OfferRevalued,
    OrderAccepted,
    OrderChanged,
    RequestDecided,
)
from siloclear.runtime import Routes
from siloclear_orderbook import amending, trading
from siloclear_orderbook.store import OrderbookStore

routes = Routes()


@routes.event
async def place_order(store: OrderbookStore, event: OrderAccepted) -> None:
    assert not store.day.closing, f"order {event.order.order} was accepted after the close"
    _announce(store, *trading.place(store.orders, store.day, event))
    store.step = event.step


@routes.event
async def amend_order(store: OrderbookStore, event: AmendRequested) -> None:
    assert not store.day.closing, f"order {event.order} was amended after the close"
    refusal = amending.objection_to(store.orders, event)
    if refusal is None:
        _announce(store, *amending.amend(store.orders, store.day, event))
    store.emit(RequestDecided(ticket=event.ticket, refusal=refusal))
    store.step = event.step


def _announce(store: OrderbookStore, trades: list[BasisTraded], changes: list[OrderChanged]) -> None:
    if trades:
        store.day = store.day.but(trades=store.day.trades + len(trades))
    store.emit_all(trades)
    store.emit_all(changes)


@routes.event
async def cancel_order(store: OrderbookStore, event: CancelRequested) -> None:
    if store.day.closing:
        # The allocator may be filling this order, and the outcome must not depend on who is heard first.
        store.held_cancels.put(event)
    else:
        store.emit_all(trading.cancel(store.orders, event))
        store.step = event.step


@routes.event
async def revalue_offer(store: OrderbookStore, event: OfferRevalued) -> None:
    store.emit_all(trading.revalue(store.orders, event))
    store.step = event.step
