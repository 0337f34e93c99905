"""Futures positions, what they become in delivery, and the moves for the trading system."""

from typing import Annotated

import fastapi

from siloclear.api.trading import Moves, PositionView
from siloclear.messages.obligations import DeliveryPosition, DeliveryPositionsChanged, Move, PositionsMoved
from siloclear.messages.positions import (
    EndTrading,
    FuturesTrade,
    PositionsListed,
    PositionsStated,
    RecordTrade,
    ReportPositions,
    TradeRecorded,
)
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.http.generated import Limit
from siloclear_gateway.http.routing import Call
from siloclear_gateway.queries import Query
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import View, by_account

subject = Subject("positions")

POSITIONS = subject.view(
    View(
        "positions",
        PositionView,
        lambda it: key_of(it.product, it.expiry, it.account),
        "Net futures positions, as last reported or delivered",
        owners=by_account(),
        filters=("product", "expiry", "account"),
        search=("account",),
    )
)
_ARRIVING = subject.view(
    View(
        "arriving-positions",
        PositionsListed,
        lambda it: key_of(it.product, it.positions[0].account, it.positions[0].expiry),
    )
)
DELIVERY_POSITIONS = subject.view(
    View(
        "delivery-positions",
        DeliveryPosition,
        lambda it: key_of(it.product, it.id),
        "Delivery positions, and the margin that they hold",
        owners=by_account(),
        filters=("status", "product", "day", "account"),
        sort="-day",
    )
)
FUTURES_TRADES = subject.view(
    View(
        "futures-trades",
        FuturesTrade,
        lambda it: it.trade,
        "The feed of futures trades",
        item="trade",
        filters=("day", "product"),
        indexed=("day",),
    )
)
MOVES = subject.view(View("moves", Move, lambda it: key_of(it.product, f"{it.number:015}"), owners=by_account()))

subject.action(
    Action(
        "PUT",
        "/positions/{product}/{day}",
        ReportPositions,
        "Report positions at the close of trading",
        fixed={"skip_unknown": False},
    )
)
subject.action(Action("POST", "/futures-trades", RecordTrade, "Record a futures trade", id="trade"))
subject.action(
    Action("POST", "/positions/{product}/{day}/end-of-trading", EndTrading, "Say that the day's trades are all in")
)

subject.copies(PositionsListed, _ARRIVING, lambda event: event)
subject.copies(DeliveryPositionsChanged, DELIVERY_POSITIONS, lambda event: event.positions)
subject.copies(TradeRecorded, FUTURES_TRADES, lambda event: event.trade)
subject.copies(PositionsMoved, MOVES, lambda event: event.moves)


@subject.route("GET", "/moves/{product}", MOVES.roles, "What the trading system must book, in order")
async def moves(
    call: Call, product: str, after: Annotated[int, fastapi.Query(ge=0, lt=10**15)] = 0, limit: Limit = 100
) -> Moves:
    code = call.desk.product(product)
    query = Query(after_key=key_of(code, f"{after:015}"), before_key=key_of(code, "9" * 16), limit=limit)
    page = await call.desk.queries.page(MOVES, call.sender, query)
    return Moves(items=page.items, after=page.items[-1].number if page.items else after, more=page.next is not None)


@subject.event
async def positions_stated(model: ReadModel, event: PositionsStated) -> None:
    """The old list stands until the new one is whole."""
    stale = {POSITIONS.key(row): row for row in await model.having(POSITIONS, product=event.product)}
    for chunk in await model.having(_ARRIVING, product=event.product):
        model.delete(_ARRIVING, chunk)
        for position in chunk.positions:
            row = PositionView(**vars(position), product=event.product, day=event.day, stage=event.stage)
            stale.pop(POSITIONS.key(row), None)
            model.put(POSITIONS, row)
    for row in stale.values():
        model.delete(POSITIONS, row)
