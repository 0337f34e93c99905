"""The book's part in the close: the bids it hands over, and what the allocation takes out."""

from collections.abc import Iterable
from datetime import date, datetime

from siloclear.messages.allocations import BidRefused, Lot
from siloclear.messages.obligations import ShortsOwing
from siloclear.messages.orders import BidLeft, OrderChanged
from siloclear_orderbook.orders import LiveOrder, Orders

DELIVERED = "Receipts that were delivered under a notice have left the offer."
OWING = "The account still owes delivery in {} after its last trading day. Tender for that first."


def bids_left(orders: Orders) -> list[BidLeft]:
    """Appendix F 1.1.5: highest first, and then earliest."""
    bids = [order for order in orders.resting.values() if order.is_bid]
    bids.sort(key=lambda bid: (-bid.premium, bid.priority))
    return [
        BidLeft(
            order=bid.terms.order,
            account=bid.account,
            silo=bid.terms.silo,
            grade=bid.terms.grade,
            origin=bid.terms.origin,
            premium=bid.premium,
            contracts=bid.remaining,
        )
        for bid in bids
    ]


def apply_lots(orders: Orders, lots: Iterable[Lot], at: datetime) -> list[OrderChanged]:
    """Appendix F 1.1.5 and 1.1.6. A tendered receipt is wholly delivered, so none of it stays on offer."""
    touched: dict[LiveOrder, None] = {}
    for lot in lots:
        if lot.method == "basis":
            continue
        if lot.method == "bid":
            bid = _bid(orders, lot.bid)
            orders.book_of(bid).reduce(bid, lot.contracts)
            bid.filled += lot.contracts
            touched[bid] = None
        if offer := orders.offer_of.get(lot.receipt.receipt):
            orders.take_out(offer, lot.receipt.receipt)
            touched[offer] = None
    return [
        orders.report(order, at, "filled") if order.is_bid else orders.report(order, at, "withdrawn", DELIVERED)
        for order in touched
    ]


def refuse(orders: Orders, refused: BidRefused, at: datetime) -> OrderChanged:
    return orders.end(_bid(orders, refused.order), at, "refused", refused.refusal.reason)


def withdraw_offers(orders: Orders, owing: ShortsOwing) -> list[OrderChanged]:
    """Appendix F 1.1.4 d: a short's receipts must first meet its obligation in the month that has expired."""
    owed = {short.account: short.expiry for short in owing.shorts}
    offers = [order for order in orders.resting.values() if not order.is_bid and order.account in owed]
    return [orders.end(offer, owing.at, "withdrawn", OWING.format(owed[offer.account])) for offer in offers]


def expire(orders: Orders, day: date, at: datetime) -> list[OrderChanged]:
    """Appendix F 1.1.4 d: only orders that are good on `day` are carried over to it."""
    ended = [order for order in orders.resting.values() if order.terms.good_till < day]
    return [orders.end(order, at, "expired", None) for order in ended]


def _bid(orders: Orders, name: str | None) -> LiveOrder:
    assert name in orders.resting, f"the allocation names bid {name}, which does not rest"
    return orders.resting[name]
