"""Receipts, and one receipt with its history and the storage that it owes."""

from typing import Any

from siloclear.messages.base import Refused
from siloclear_gateway.console.estimates import can_lodge
from siloclear_gateway.console.listings import Column, Listing
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects.out_loading import storage_owed
from siloclear_gateway.subjects.receipts import EVENTS, RECEIPTS

section = Section()


def receipt_link(row: Any) -> str:
    return link("/receipt", receipt=row.receipt)


_RECEIPTS = Listing(
    "receipts",
    RECEIPTS,
    "Silo receipts",
    [
        Column("receipt", link=receipt_link),
        "state",
        "holder",
        "product",
        "silo",
        "grade",
        "origin",
        "tons",
        "storage_paid_to",
    ],
    "There are no receipts yet. They appear here when a provider issues or uploads them.",
    filters=("state", "product", "silo", "holder"),
    tick=lambda row: row.receipt if can_lodge(row) else None,
)
section.page(Page("/receipts", "Receipts", RECEIPTS.roles, "Desk", listings=[_RECEIPTS], template="receipts.html"))

_HISTORY = Listing(
    "receipt-history",
    EVENTS,
    "History",
    [
        Column("at", "Time"),
        "change",
        Column("state", value=lambda it: it.receipt.state),
        Column("holder", value=lambda it: it.receipt.holder),
        Column("storage_paid_to", value=lambda it: it.receipt.storage_paid_to),
        Column("reason", wraps=True),
    ],
    "Nothing has happened to it in your hands. Its changes will be listed here.",
    scope=("receipt.receipt",),
    sort="-position",
)


async def _receipt(visit: Visit) -> dict[str, Any]:
    """A past holder keeps its own part of the history, and learns nothing later."""
    queries, number = visit.desk.queries, visit.query.get("receipt", "")
    receipt = await queries.find(RECEIPTS, visit.reader, number)
    if not (receipt or await queries.count(EVENTS, visit.reader, Query({"receipt.receipt": number}))):
        raise Refused("unknown_receipt", "There is no such receipt that you can see. Choose one under Receipts.")
    about = {"title": f"Receipt {number}", "receipt": receipt, "lodgeable": receipt and can_lodge(receipt)}
    if receipt is None or receipt.state in ("split", "cancelled"):
        return about | {"owed": None, "lacking": None}
    try:
        return about | {"owed": await storage_owed(visit.call, number), "lacking": None}
    except Refused as refused:
        return about | {"owed": None, "lacking": refused.refusal.reason}


section.page(
    Page(
        "/receipt",
        "Receipt",
        RECEIPTS.roles,
        listings=[_HISTORY],
        template="receipt.html",
        context=_receipt,
        watches=[RECEIPTS],
    )
)
