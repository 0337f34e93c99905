"""A member's own orders and notices, and the confirmations that it is asked for."""

from collections.abc import Mapping
from typing import Any

from siloclear.messages.base import Role
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.pages.board import BID_FORM, book_link
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.subjects import notices, orders

section = Section()


async def _terms_beside(visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    terms = await visit.desk.queries.find(notices.CONFIRMATIONS, visit.reader, str(values.get("notice")))
    if terms is None:
        return None
    agreed = ("premium", "invoiced") if terms.kind == "efp" else ("price",)
    shown = ("account", "seller", "product", "expiry", "contracts", *agreed)
    return "confirmation.html", {"terms": terms, "shown": shown}


section.form(
    Form(
        "cancel-order",
        orders.CANCEL,
        "Cancel an order",
        "Cancel the order",
        "Order {id} was cancelled.",
        "/orders",
        warning="What has already filled stands. The rest leaves the book, and loses its place.",
    )
)
for _side, _size in (("bid", "contracts"), ("offer", "receipts")):
    section.form(
        Form(
            f"amend-{_side}",
            orders.AMEND,
            f"Amend your {_side}",
            "Amend",
            "Order {id} was amended.",
            "/orders",
            warning="Unless it is only reduced, the order goes to the back of the queue, and can trade at once.",
            order=("order", "premium", _size, "good_till"),
            hints={"contracts": "How many you still want.", "receipts": "Those that stay, one to a line."},
        )
    )

_ORDERS = Listing(
    "orders",
    orders.ORDERS,
    "Orders",
    [
        "order",
        "status",
        "side",
        "account",
        "product",
        Column("silo", link=book_link),
        "grade",
        "premium",
        "remaining",
        "filled",
        "good_till",
    ],
    "You have no orders. Bid from the board, or tick receipts and offer them.",
    filters=("status", "side", "product"),
    actions=[
        RowAction(
            "Amend",
            "amend-bid",
            lambda it: {"order": it.order, "premium": it.premium, "contracts": it.remaining},
            lambda it: it.status == "resting" and it.side == "bid",
        ),
        RowAction(
            "Amend",
            "amend-offer",
            lambda it: {"order": it.order, "premium": it.premium},
            lambda it: it.status == "resting" and it.side == "offer",
        ),
        RowAction("Cancel", "cancel-order", lambda it: {"order": it.order}, lambda it: it.status == "resting"),
    ],
    rows=20,
)
_TRADES = Listing(
    "trades",
    orders.TRADES,
    "Basis trades",
    [
        Column("at", "Time"),
        "direction",
        "account",
        "product",
        "expiry",
        "silo",
        "grade",
        "premium",
        "contracts",
        "order",
    ],
    "None of your orders has traded in the book. Bids filled at the close are under Results.",
    filters=("day", "product"),
    rows=20,
)
section.page(Page("/orders", "Orders", orders.ORDERS.roles, "Desk", "", [_ORDERS, _TRADES], [BID_FORM]))

section.form(
    Form(
        "withdraw",
        notices.WITHDRAW,
        "Withdraw a notice",
        "Withdraw",
        "Notice {id} was withdrawn.",
        "/notices",
        warning="Its receipts are not delivered today, unless they are tendered again before the close.",
    )
)
section.form(
    Form(
        "confirm",
        notices.CONFIRM,
        "Confirm as the buyer",
        "Confirm",
        "You confirmed {id}.",
        "/notices",
        warning="At the close, your long position takes this delivery on these terms.",
        aside=_terms_beside,
    )
)
_OFFSET = section.form(
    Form(
        "offset",
        notices.OFFSET,
        "Alternative delivery",
        "Give notice",
        "Notice {id} waits for the buyer's confirmation.",
        "/notices",
        warning="Once the buyer confirms, both positions close at this price, and no receipt moves.",
        order=("account", "buyer", "product", "expiry", "contracts", "price"),
        labels={"account": "Seller's account", "buyer": "Buyer's account", "price": "Agreed price, rand per ton"},
        hints={"expiry": "Such as 2026-07."},
    )
)
_CONFIRMATIONS = Listing(
    "confirmations",
    notices.CONFIRMATIONS,
    "EFPs and alternative deliveries that name you as the buyer",
    ["notice", "status", "kind", "day", "account", "seller", "product", "contracts", "premium", "price", "invoiced"],
    "Nobody has named one of your accounts. When a seller does, confirm it here before the close.",
    actions=[
        RowAction("Confirm", "confirm", lambda it: {"notice": it.notice}, lambda it: it.status == "unconfirmed"),
        RowAction("Decline", "withdraw", lambda it: {"notice": it.notice}, lambda it: it.status == "unconfirmed"),
    ],
    rows=10,
)
_NOTICES = Listing(
    "notices",
    notices.NOTICES,
    "Notices given",
    [
        "notice",
        "status",
        "kind",
        "day",
        "account",
        "product",
        "contracts",
        "receipts",
        "buyer",
        Column("refusal", "Reason", wraps=True),
    ],
    "You have given no notice. Tick receipts under Receipts, and tender them.",
    filters=("status", "day", "product"),
    actions=[
        RowAction(
            "Withdraw",
            "withdraw",
            lambda it: {"notice": it.notice},
            lambda it: it.status in ("standing", "unconfirmed"),
            today_only="day",
        )
    ],
    rows=20,
)
section.page(
    Page(
        "/notices",
        "Notices and EFPs",
        notices.NOTICES.roles,
        "Desk",
        "A notice that stands at the close is delivered. See Results for what became of it.",
        [_CONFIRMATIONS, _NOTICES],
        [_OFFSET],
        menu_for={Role.MEMBER, Role.OPERATOR, Role.AUDITOR},
    )
)
