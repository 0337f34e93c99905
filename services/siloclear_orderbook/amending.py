"""Amendments. An order keeps its time priority (Appendix F 1.1.4 g) only if it is merely reduced (ours)."""

from siloclear.messages.base import Refusal
from siloclear.messages.orders import AmendRequested, BasisTraded, OrderChanged
from siloclear_orderbook.orders import LiveOrder, Orders
from siloclear_orderbook.records import TradingDay
from siloclear_orderbook.trading import match, order_ended


def objection_to(orders: Orders, request: AmendRequested) -> Refusal | None:
    order = orders.resting.get(request.order)
    if order is None:
        return order_ended(request.order, "amend")
    for receipt in request.receipts or ():
        if receipt not in order.receipts:
            return Refusal(
                code="bad_amendment",
                reason=f"Receipt {receipt} is not in offer {request.order}, or has been sold. Name only "
                "receipts that are still on offer, and make a new offer for others.",
            )
    return None


def amend(orders: Orders, day: TradingDay, request: AmendRequested) -> tuple[list[BasisTraded], list[OrderChanged]]:
    """The last change is always the amended order's."""
    order = orders.resting[request.order]
    if request.receipts:
        _keep_only(orders, order, set(request.receipts))
    wanted, before = request.contracts or order.remaining, order.terms
    terms = before.but(
        premium=before.premium if request.premium is None else request.premium,
        good_till=request.good_till or before.good_till,
    )
    if terms.premium == before.premium and terms.good_till <= before.good_till and wanted <= order.remaining:
        order.terms = terms
        orders.book_of(order).reduce(order, order.remaining - wanted)
        return [], [orders.report(order, request.at, "cancelled")]
    order = orders.requeue(order, terms.but(at=request.at), request.step, wanted)
    trades, changes = match(orders, day, order)
    return trades, changes or [orders.report(order, request.at, "filled")]


def _keep_only(orders: Orders, offer: LiveOrder, staying: set[str]) -> None:
    for receipt in [receipt for receipt in offer.receipts if receipt not in staying]:
        orders.take_out(offer, receipt)
