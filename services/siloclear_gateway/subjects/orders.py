"""A member's own orders, trades and allocations."""

from collections import Counter

from siloclear.api.trading import AllocationView, OrderView, TradeView
from siloclear.messages.allocations import LotsAllocated
from siloclear.messages.base import Role
from siloclear.messages.orders import (
    AmendOrder,
    BasisTraded,
    CancelOrder,
    OrderAccepted,
    OrderChanged,
    PlaceBid,
    PlaceOffer,
)
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.subjects.board import move_depth
from siloclear_gateway.views import View, by_account

subject = Subject("orders")

ORDERS = subject.view(
    View(
        "orders",
        OrderView,
        lambda it: it.order,
        "Bids and offers",
        owners={Role.MEMBER: "account"},
        item="order",
        filters=("status", "side", "product", "silo", "account"),
        indexed=("status",),
        search=("order", "account", "silo"),
        sort="-at",
    )
)
TRADES = subject.view(
    View(
        "trades",
        TradeView,
        lambda it: key_of(it.day, it.product, f"{it.number:09}", it.direction),
        "Your side of each basis trade",
        owners=by_account(),
        filters=("day", "product", "account", "order"),
        sort="-at",
    )
)
ALLOCATIONS = subject.view(
    View(
        "allocations",
        AllocationView,
        lambda it: key_of(it.day, it.product, it.direction, it.receipt, f"{it.part:03}"),
        "Your side of each lot",
        owners=by_account(),
        filters=("day", "product", "account", "direction", "method"),
        indexed=("day",),
        search=("receipt", "account", "silo"),
        sort="-day",
    )
)

BID = subject.action(Action("POST", "/bids", PlaceBid, "Bid a premium", "order", "B"))
OFFER = subject.action(Action("POST", "/offers", PlaceOffer, "Offer receipts at a premium", "order", "O"))
AMEND = subject.action(Action("PATCH", "/orders/{order}", AmendOrder, "Amend an order", "order"))
CANCEL = subject.action(
    Action("DELETE", "/orders/{order}", CancelOrder, "Cancel an order", "order", fixed={"account": None})
)

subject.needs[OrderChanged] = lambda event: [(ORDERS, event.order)]


@subject.event
async def order_accepted(model: ReadModel, event: OrderAccepted) -> None:
    order = event.order
    resting = {"status": "resting", "remaining": order.contracts, "receipts": [it.receipt for it in order.receipts]}
    placed = OrderView.model_validate(vars(order) | resting)
    model.put(ORDERS, placed)
    await move_depth(model, None, placed)


@subject.event
async def order_changed(model: ReadModel, event: OrderChanged) -> None:
    before, released = await model.rows(ORDERS).require(event.order), set(event.released)
    after = before.but(
        **event.model_dump(include={"status", "premium", "good_till", "remaining", "filled", "reason"}),
        receipts=tuple(number for number in before.receipts if number not in released),
    )
    model.put(ORDERS, after)
    await move_depth(model, before, after)


@subject.event
async def traded(model: ReadModel, event: BasisTraded) -> None:
    common = vars(event.fills[0].receipt) | vars(event) | {"contracts": event.contracts}
    for direction, account, order in (("bought", event.buyer, event.bid), ("sold", event.seller, event.offer)):
        model.put(
            TRADES, TradeView.model_validate(common | {"direction": direction, "account": account, "order": order})
        )


@subject.event
async def allocated(model: ReadModel, event: LotsAllocated) -> None:
    parts: Counter[tuple[str, str]] = Counter()
    for lot in event.lots:
        common = vars(lot.receipt) | vars(lot) | {"product": event.product, "day": event.day}
        for direction, account, number in (
            ("bought", lot.buyer, lot.delivered_as),
            ("sold", lot.seller, lot.receipt.receipt),
        ):
            parts[direction, number] += 1
            side = {"direction": direction, "account": account, "receipt": number, "part": parts[direction, number]}
            model.put(ALLOCATIONS, AllocationView.model_validate(common | side))
