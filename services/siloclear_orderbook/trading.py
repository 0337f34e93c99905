"""Bids and offers during the day (Appendix F 1.1.4)."""

from siloclear.messages.base import Event, Refusal
from siloclear.messages.orders import (
    BasisTraded,
    CancelRequested,
    OfferRevalued,
    OrderAccepted,
    OrderChanged,
    RequestDecided,
)
from siloclear_orderbook.orders import LiveOrder, Orders
from siloclear_orderbook.records import TradingDay

SELF_TRADE = "It would have traded with another order of the same account. Cancel that one first."
NO_LONGER_QUALIFIES = "Receipts that no longer qualify for delivery have left the offer."


def place(orders: Orders, day: TradingDay, accepted: OrderAccepted) -> tuple[list[BasisTraded], list[OrderChanged]]:
    return match(orders, day, orders.admit(accepted.order, accepted.step))


def match(orders: Orders, day: TradingDay, order: LiveOrder) -> tuple[list[BasisTraded], list[OrderChanged]]:
    """Appendix F 1.1.4 g. In the auction of notice A1229, bids are only collected."""
    book, at = orders.book_of(order), order.terms.at
    if day.session.premiums == "auction":
        book.rest(order)
        return [], []
    matches = book.submit(order)
    trades = [
        _trade(orders, day, number, order, resting, contracts)
        for number, (resting, contracts) in enumerate(matches, day.trades + 1)
    ]
    changes = [orders.report(resting, at, "filled") for resting, _ in matches]
    if order.remaining and not order.rests:
        changes.append(orders.report(order, at, "self_trade", SELF_TRADE))
    elif matches:
        changes.append(orders.report(order, at, "filled"))
    return trades, changes


def _trade(
    orders: Orders, day: TradingDay, number: int, incoming: LiveOrder, resting: LiveOrder, contracts: int
) -> BasisTraded:
    session = day.session
    assert session.order_expiry is not None, f"no orders are taken on {session.day}"
    bid, offer = (incoming, resting) if incoming.is_bid else (resting, incoming)
    bid.filled += contracts
    offer.filled += contracts
    return BasisTraded(
        product=session.product,
        day=session.day,
        number=number,
        at=incoming.terms.at,
        expiry=session.order_expiry,
        bid=bid.terms.order,
        offer=offer.terms.order,
        buyer=bid.account,
        seller=offer.account,
        premium=resting.premium,
        fills=orders.fill(offer, contracts),
    )


def order_ended(order: str, verb: str) -> Refusal:
    return Refusal(
        code="order_ended",
        reason=f"Order {order} is no longer in the book, so there is nothing to {verb}. "
        "Check its status to see whether it was filled.",
    )


def cancel(orders: Orders, request: CancelRequested) -> list[Event]:
    events: list[Event] = []
    refusal = None
    if (order := orders.resting.get(request.order)) is None:
        refusal = order_ended(request.order, "cancel")
    elif request.ticket is None:
        events.append(orders.end(order, request.at, "withdrawn", request.reason))
    else:
        events.append(orders.end(order, request.at, "cancelled", request.reason))
    if request.ticket is not None:
        events.append(RequestDecided(ticket=request.ticket, refusal=refusal))
    return events


def revalue(orders: Orders, revalued: OfferRevalued) -> list[OrderChanged]:
    """Appendix F 1.1.4 d: an offer that is carried over keeps its priority. New terms alone are no change."""
    offer = orders.resting.get(revalued.order)
    if offer is None:
        return []
    before = offer.remaining
    listed = {lodged.receipt: lodged for lodged in revalued.receipts if lodged.contracts}
    for receipt in list(offer.receipts):
        if receipt in listed:
            orders.revalue(offer, listed[receipt])
        else:
            orders.take_out(offer, receipt)
    if offer.remaining == before:
        return []
    return [orders.report(offer, revalued.at, "withdrawn", revalued.reason or NO_LONGER_QUALIFIES)]
