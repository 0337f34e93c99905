"""The daily reports: rows kept as the day goes, and files made on request."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Literal, TypeVar

from fastapi import Response

from siloclear.messages.allocations import LotsAllocated
from siloclear.messages.base import Record, Refused, Role, Sender
from siloclear.messages.fields import Day
from siloclear.messages.invoices import DayInvoiced
from siloclear.messages.market import DayStarted
from siloclear.messages.orders import CloseApplied, OrderAccepted, OrderChanged
from siloclear.reports.deliveries import Delivery, deliveries_report
from siloclear.reports.files import FORMATS, Extension, file_name
from siloclear.reports.locations import (
    AtLocation,
    Physicals,
    Premiums,
    physicals_of,
    physicals_report,
    premiums_of,
    premiums_report,
)
from siloclear.reports.order_results import OrderResult, order_results_report
from siloclear.reports.report import Report
from siloclear.reports.statement import statement_report
from siloclear.runtime import key_of
from siloclear_gateway.desk import Desk
from siloclear_gateway.http.routing import Call, file_response, gives
from siloclear_gateway.rendering import rendered
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.subjects.invoices import statement_for
from siloclear_gateway.subjects.market import PRODUCTS
from siloclear_gateway.subjects.orders import ALLOCATIONS
from siloclear_gateway.views import OVERSEERS, View

L = TypeVar("L", Physicals, Premiums)
_FILE = gives(*(it.media_type for it in FORMATS.values()))

subject = Subject("reports")


class ReportDay(Record):
    """A product's reports are final once its day is both allocated and invoiced."""

    day: date
    product: str
    delivery_day: date
    allocated: bool = False
    invoiced: bool = False


class ClosedOrder(OrderResult):
    day: date


def _location_key(row: AtLocation) -> str:
    return key_of(*row.location)


def _by_location(name: str, model: type[L], summary: str) -> View[L]:
    filters = ("day", "product", "silo", "grade", "operator", "origin")
    return View(name, model, _location_key, summary, public=True, filters=filters, search=("silo",), sort="-day")


PHYSICALS = subject.view(_by_location("physicals", Physicals, "Tons delivered at each location"))
PREMIUMS = subject.view(_by_location("premiums", Premiums, "Final basis premiums at each location"))
REPORT_DAYS = subject.view(
    View(
        "report-days",
        ReportDay,
        lambda it: key_of(it.day, it.product),
        "The days that have reports, and how far each product's close has got",
        public=True,
        filters=("day", "product", "delivery_day"),
        indexed=("delivery_day",),
        sort="-day",
    )
)
_OWN = {Role.MEMBER: "account"}
_OPEN_ORDERS = subject.view(View("open-order-results", OrderResult, lambda it: it.order, owners=_OWN))
"""Those that have been in the book since the last close."""
_CLOSED_ORDERS = subject.view(
    View("closed-order-results", ClosedOrder, lambda it: key_of(it.day, it.order), owners=_OWN, sort="-day")
)


@subject.event
async def day_started(model: ReadModel, event: DayStarted) -> None:
    session = event.session
    model.put(REPORT_DAYS, ReportDay(day=session.day, product=session.product, delivery_day=session.delivery_day))


@subject.event
async def step_ended(model: ReadModel, event: CloseApplied | DayInvoiced) -> None:
    before = await model.rows(REPORT_DAYS).require(key_of(event.day, event.product))
    model.put(REPORT_DAYS, before.but(invoiced=True) if isinstance(event, DayInvoiced) else before.but(allocated=True))


@subject.event
async def allocated(model: ReadModel, event: LotsAllocated) -> None:
    await _add(model, PHYSICALS, physicals_of(event.product, event.day, event.lots))
    await _add(model, PREMIUMS, premiums_of(event.product, event.day, event.lots))


async def _add(model: ReadModel, view: View[L], rows: list[L]) -> None:
    await model.rows(view).load(map(view.key, rows))
    for row in rows:
        before = await model.rows(view).get(view.key(row))
        model.put(view, before.plus(row) if before else row)


@subject.event
async def order_accepted(model: ReadModel, event: OrderAccepted) -> None:
    model.put(_OPEN_ORDERS, OrderResult.of(event.order))


subject.needs[OrderChanged] = lambda event: [(_OPEN_ORDERS, event.order)]


@subject.event
async def order_changed(model: ReadModel, event: OrderChanged) -> None:
    model.put(_OPEN_ORDERS, (await model.rows(_OPEN_ORDERS).require(event.order)).after(event))


@subject.event
async def close_applied(model: ReadModel, event: CloseApplied) -> None:
    for result in await model.having(_OPEN_ORDERS, product=event.product):
        model.put(_CLOSED_ORDERS, ClosedOrder(day=event.day, **vars(result)))
        if result.status == "resting":
            model.put(_OPEN_ORDERS, result.next_day())
        else:
            model.delete(_OPEN_ORDERS, result)


@subject.route("GET", "/reports/physicals/{day}/{extension}", None, "The daily physicals report", **_FILE)
async def physicals_file(call: Call, day: Day, extension: Extension) -> Response:
    unfinished = await unfinished_on(call.desk, day)
    rows = await call.desk.queries.all(PHYSICALS, None, day=day)
    return await _file(lambda: physicals_report(call.desk.rulebook, day, rows), unfinished, extension)


@subject.route("GET", "/reports/premiums/{day}/{extension}", None, "The final basis premiums", **_FILE)
async def premiums_file(call: Call, day: Day, extension: Extension) -> Response:
    unfinished = await unfinished_on(call.desk, day)
    rows = await call.desk.queries.all(PREMIUMS, None, day=day)
    return await _file(lambda: premiums_report(call.desk.rulebook, day, rows), unfinished, extension)


@subject.route(
    "GET",
    "/reports/deliveries/{member:path}/{day}/{extension}",
    OVERSEERS | _OWN.keys(),
    "A member's deliveries",
    **_FILE,
)
async def deliveries_file(call: Call, member: str, day: Day, extension: Extension) -> Response:
    own, unfinished = _acting_as(call, Role.MEMBER, member), await unfinished_on(call.desk, day)
    sides = await call.desk.queries.all(ALLOCATIONS, own, day=day)
    _check_known(call, own, has_rows=bool(sides))
    deliveries = (Delivery._make(getattr(side, name) for name in Delivery._fields) for side in sides)
    return await _file(lambda: deliveries_report(call.desk.rulebook, day, member, deliveries), unfinished, extension)


@subject.route(
    "GET",
    "/reports/orders/{member:path}/{day}/{extension}",
    OVERSEERS | _OWN.keys(),
    "A member's order results",
    **_FILE,
)
async def orders_file(call: Call, member: str, day: Day, extension: Extension) -> Response:
    own, unfinished = _acting_as(call, Role.MEMBER, member), await unfinished_on(call.desk, day)
    results = await _order_results(call.desk, own, day)
    _check_known(call, own, has_rows=bool(results))
    return await _file(lambda: order_results_report(call.desk.rulebook, day, member, results), unfinished, extension)


@subject.route(
    "GET",
    "/reports/statement/{clearing_member:path}/{day}/{extension}",
    OVERSEERS | {Role.CLEARING_MEMBER},
    "A clearing member's statement for a delivery day",
    **_FILE,
)
async def statement_file(call: Call, clearing_member: str, day: Day, extension: Extension) -> Response:
    unfinished = await unfinished_on(call.desk, day, "delivery_day")
    statement = await statement_for(call.desk, call.sender, clearing_member, day)
    return await _file(lambda: statement_report(call.desk.rulebook, statement), unfinished, extension)


def _acting_as(call: Call, role: Role, code: str) -> Sender:
    party = Sender(role, code)
    if call.sender.role not in OVERSEERS and call.sender != party:
        raise _unknown(party)
    return party


def _check_known(call: Call, party: Sender, has_rows: bool) -> None:
    if not (has_rows or call.sender == party or call.desk.model.has_accounts_of(party)):
        raise _unknown(party)


def _unknown(party: Sender) -> Refused:
    return Refused(f"unknown_{party.role}", f"There is no report of {party.party} that you can see. Check the code.")


async def unfinished_on(desk: Desk, day: date, kind: Literal["day", "delivery_day"] = "day") -> tuple[str, ...]:
    """Asked before the rows are read, so that a close that ends in between cannot make part of them look final."""
    behind = {it.product for it in await desk.queries.all(PRODUCTS, None) if getattr(it.session, kind) < day}
    begun = await desk.queries.all(REPORT_DAYS, None, **{str(kind): day})
    if not begun:
        what = "notice day" if kind == "day" else "delivery day"
        raise Refused("unknown_day", f"There are no reports for {what} {day}. /public/report-days lists the days.")
    return tuple(sorted(behind | {it.product for it in begun if not (it.allocated and it.invoiced)}))


async def _order_results(desk: Desk, member: Sender, day: date) -> list[OrderResult]:
    """Read in this order, an order that the close overtakes is still found."""
    trading = {it.product for it in await desk.queries.all(REPORT_DAYS, None, day=day) if not it.allocated}
    still_open = [it for it in await desk.queries.all(_OPEN_ORDERS, member) if it.product in trading] if trading else []
    closed = await desk.queries.all(_CLOSED_ORDERS, member, day=day)
    return list({it.order: it for it in (*still_open, *closed)}.values())


async def _file(build: Callable[[], Report], unfinished: tuple[str, ...], extension: Extension) -> Response:
    def write() -> Response:
        report, (media_type, content_of) = replace(build(), unfinished=unfinished), FORMATS[extension]
        return file_response(content_of(report), media_type, file_name(report, extension))

    return await rendered(write)
