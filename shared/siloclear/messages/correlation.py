"""The id by which the logs follow a request from its command to its invoice.

It is the id of the notice or order itself, which every lot already carries, so nothing more need travel or be kept.
"""

from collections.abc import Iterator

from siloclear.messages.allocations import BidRefused, Lot, LotsAllocated, NoticeRefused
from siloclear.messages.base import Command, Event
from siloclear.messages.invoices import InvoiceIssued
from siloclear.messages.orders import BasisTraded

Line = tuple[str, dict[str, object]]
"""What happened, and the fields that go with it."""


def correlation_id(command_id: str, command: Command) -> str:
    """The notice, order or invoice that a command is about, and otherwise its own id."""
    fields = vars(command)
    return str(fields.get("notice") or fields.get("order") or fields.get("invoice") or command_id)


def consequences(event: Event) -> Iterator[Line]:
    """A line for each notice or order that had a part in the event."""
    match event:
        case BasisTraded():
            for order in (event.bid, event.offer):
                yield "traded", {"correlation_id": order, "contracts": event.contracts, "premium": event.premium}
        case NoticeRefused(notice=cause) | BidRefused(order=cause):
            yield "refused at the close", {"correlation_id": cause, "code": event.refusal.code}
        case LotsAllocated():
            for lot in event.lots:
                yield from _for_each_cause("allocated", lot, method=lot.method)
        case InvoiceIssued(invoice=invoice):
            for line in invoice.lines:
                yield from _for_each_cause("invoiced", line.lot, invoice=invoice.invoice, kind=invoice.kind)


def _for_each_cause(what: str, lot: Lot, **fields: object) -> Iterator[Line]:
    for cause in filter(None, (lot.notice, lot.offer, lot.bid)):
        yield what, {"correlation_id": cause, "receipt": lot.receipt.receipt, "tons": lot.tons, **fields}
