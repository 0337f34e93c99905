"""The live board, and one book's depth with a member's own orders marked."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from siloclear.api.trading import BoardRow, Level
from siloclear.messages.base import Role
from siloclear.runtime import key_of
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.subjects.board import BOARD
from siloclear_gateway.subjects.orders import BID, ORDERS

PLACE = ("product", "silo", "grade", "origin")

section = Section()


def place_of(row: Any) -> dict[str, str]:
    return {name: getattr(row, name) for name in PLACE}


def book_link(row: Any) -> str:
    return link("/book", **place_of(row))


async def depth(visit: Visit, place: Mapping[str, Any]) -> dict[str, Any]:
    names = {name: str(place.get(name, "")) for name in PLACE}
    row = await visit.desk.queries.find(BOARD, None, key_of(*names.values())) or BoardRow.model_validate(names)
    own: Counter[tuple[str, int]] = Counter()
    if visit.reader and visit.reader.role is Role.MEMBER:
        for order in await visit.desk.queries.all(ORDERS, visit.reader, status="resting", **names):
            own[order.side, order.premium] += order.remaining
    return {"row": row, "own": own}


async def _depth_beside(visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    return ("depth.html", await depth(visit, values)) if all(name in values for name in PLACE) else None


BID_FORM = section.form(
    Form(
        "bid",
        BID,
        "Bid a premium",
        "Place the bid",
        "Your bid {id} was placed.",
        "/orders",
        warning="A bid can trade at once, or take tendered receipts at the close. A trade cannot be undone.",
        order=("account", "premium", "contracts", *PLACE, "good_till"),
        labels={"premium": "Premium, rand per ton"},
        hints={"premium": "Whole rand, over the MTM less the location differential.", "good_till": "Today, if empty."},
        aside=_depth_beside,
        watches=[BOARD],
    )
)


def _best(levels: tuple[Level, ...], name: str) -> int | None:
    return getattr(levels[0], name) if levels else None


_BOARD = Listing(
    "board",
    BOARD,
    "Silos with grain tendered or orders resting",
    [
        Column("silo", link=book_link),
        "product",
        "grade",
        "origin",
        "tendered",
        Column("bid_size", "Bid size", lambda row: _best(row.bids, "contracts"), figure=True),
        Column("bid", "Best bid", lambda row: _best(row.bids, "premium"), figure=True),
        Column("offer", "Best offer", lambda row: _best(row.offers, "premium"), figure=True),
        Column("offer_size", "Offer size", lambda row: _best(row.offers, "contracts"), figure=True),
        "high",
        "low",
        "volume",
    ],
    "Nothing is tendered, bid or offered yet. Rows appear here as members give notice and place orders.",
    filters=("product",),
    actions=[RowAction("Bid", "bid", place_of)],
)
section.page(
    Page(
        "/board",
        "Board",
        None,
        "Market",
        "Premiums are rand per ton. Sizes and volumes are contracts. Choose a silo to see its depth.",
        [_BOARD],
        [BID_FORM],
    )
)


async def _book(visit: Visit) -> dict[str, Any]:
    about = await depth(visit, visit.query)
    row = about["row"]
    return {"about": about, "place": place_of(row), "title": f"{row.silo}: {row.product} {row.grade} {row.origin}"}


section.page(Page("/book", "Book", None, template="book.html", context=_book, watches=[BOARD, ORDERS]))
