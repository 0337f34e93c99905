"""Receipts, what providers do with them, and the feed of their events."""

from collections.abc import AsyncIterator
from typing import Annotated

import fastapi
from fastapi import Header, Response

from siloclear.api.exchanges import MOST_PER_PAGE
from siloclear.api.receipts import Feed, ReceiptEvent, ReceiptView
from siloclear.messages import receipts
from siloclear.messages.base import Role
from siloclear.messages.receipts import ReceiptChanged
from siloclear_gateway.actions import Action
from siloclear_gateway.http import event_stream as sse
from siloclear_gateway.http.generated import Limit
from siloclear_gateway.http.routing import Call, gives
from siloclear_gateway.queries import Query
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import View, by_account

subject = Subject("receipts")

_OWNERS = by_account("holder") | {Role.PROVIDER: "provider", Role.STORAGE_OPERATOR: "operator"}
RECEIPTS = subject.view(
    View(
        "receipts",
        ReceiptView,
        lambda it: it.receipt,
        "Receipts",
        owners=_OWNERS,
        item="receipt",
        filters=("state", "product", "silo", "grade", "holder"),
        search=("receipt", "silo", "holder"),
        browsed=("receipt", "state", "holder", "product", "silo", "grade", "origin", "tons", "storage_paid_to"),
    )
)
EVENTS = subject.view(
    View(
        "events",
        ReceiptEvent,
        lambda it: f"{it.position:015}",
        owners={role: f"receipt.{name}" for role, name in _OWNERS.items()},
        indexed=("receipt.receipt",),
    )
)

subject.action(Action("POST", "/receipts", receipts.IssueReceipt, "Issue a receipt", id="receipt"))
for _verb, _command, _summary in (
    ("transfer", receipts.TransferReceipt, "Transfer a receipt"),
    ("encumber", receipts.EncumberReceipt, "Encumber a receipt"),
    ("release", receipts.ReleaseEncumbrance, "Release an encumbrance"),
    ("split", receipts.SplitReceipt, "Split a receipt"),
    ("cancel", receipts.CancelReceipt, "Cancel a receipt"),
    ("endorse", receipts.EndorseStorage, "Endorse storage as paid"),
    ("convert", receipts.ConvertReceipt, "Convert between paper and electronic"),
    ("provider", receipts.AssignProvider, "Give a provider a receipt that has none"),
):
    subject.action(Action("POST", f"/receipts/{{receipt:path}}/{_verb}", _command, _summary, id="receipt"))

subject.needs[ReceiptChanged] = lambda event: [(RECEIPTS, event.receipt.receipt)] if _changed_hands(event) else []

After = Annotated[int, fastapi.Query(ge=0, lt=10**15, description="The position of the last event that you have.")]


async def _feed(call: Call, after: int, limit: int, receipt: str | None = None) -> Feed:
    query = Query({"receipt.receipt": receipt}, after_key=f"{after:015}", limit=limit)
    page = await call.desk.queries.page(EVENTS, call.sender, query)
    return Feed(items=page.items, after=page.items[-1].position if page.items else after, more=page.next is not None)


@subject.route("GET", "/events", EVENTS.roles, "Everything that has happened to your receipts, in order")
async def feed(call: Call, after: After = 0, limit: Limit = 100, receipt: str | None = None) -> Feed:
    return await _feed(call, after, limit, receipt)


@subject.route("GET", "/events/stream", EVENTS.roles, "The same feed, as server-sent events", **gives(sse.MEDIA_TYPE))
async def feed_stream(
    call: Call, after: After = 0, last_event_id: Annotated[int | None, Header(ge=0, lt=10**15)] = None
) -> Response:
    async def frames(after: int) -> AsyncIterator[bytes]:
        with call.desk.model.changes.listening(call.sender, [EVENTS]) as listener:
            while call.key_stands:
                page = await _feed(call, after, MOST_PER_PAGE)
                yield b"".join(sse.frame("receipt", it.to_json(), it.position) for it in page.items) or sse.KEEP_ALIVE
                after = page.after
                if not page.more:
                    await listener.take(sse.QUIET_SECONDS)

    return sse.event_stream(frames(after if last_event_id is None else last_event_id))


@subject.event
async def receipt_changed(model: ReadModel, event: ReceiptChanged) -> None:
    seen = ReceiptEvent.of(event)
    model.put(EVENTS, seen)
    if _changed_hands(event):
        await model.hand_over(RECEIPTS, seen.receipt)
    else:
        model.put(RECEIPTS, seen.receipt)


def _changed_hands(event: ReceiptChanged) -> bool:
    return event.change == "operator_changed" or any(
        holding.until == event.at for holding in event.receipt.earlier_holders[-1:]
    )
