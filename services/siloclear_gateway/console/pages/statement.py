"""What a clearing member pays and receives on a delivery day (Appendix F 1.2.1)."""

from datetime import date
from typing import Any

from pydantic import TypeAdapter, ValidationError
from starlette.responses import Response

from siloclear.messages.base import Refused, Role
from siloclear.messages.fields import Day
from siloclear.reports.files import FORMATS
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.timetable import SECOND, timetable
from siloclear_gateway.console.listings import Listing
from siloclear_gateway.console.pages.invoices import DEFAULT_COLUMNS, SETTLING, STANDING
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.subjects.invoices import DEFAULTS, INVOICES, statement_for
from siloclear_gateway.subjects.reports import statement_file

_DAY: TypeAdapter[date] = TypeAdapter(Day)
_ROLES = frozenset({Role.CLEARING_MEMBER})

section = Section()


def _day(visit: Visit) -> date:
    """Unless one is chosen: today until the close, and then the day that the close has invoiced for."""
    if chosen := visit.query.get("day"):
        try:
            return _DAY.validate_python(chosen)
        except ValidationError:
            raise Refused("bad_day", "That is not a day in the calendar. Write it as 2026-07-14.") from None
    time = visit.desk.model.time
    if time is None:
        return day_of(visit.desk.model.stamp())
    return visit.desk.rulebook.calendar.shift(time.day, 1) if time.phase == "close" else time.day


_INVOICES = Listing(
    "statement",
    INVOICES,
    "Invoices",
    [*STANDING, "tons", "total", "credited", "paid"],
    "Nothing is delivered on this day. Choose another, or look again after the close.",
    filters=("status", "product"),
    only=lambda visit: {"delivery_date": _day(visit)},
    actions=SETTLING,
)
_PENALTIES = Listing(
    "penalties",
    DEFAULTS,
    "Penalties",
    DEFAULT_COLUMNS,
    "None falls due on this day. Confirm payments on time to keep it so.",
    only=lambda visit: {"delivery_date": _day(visit)},
)


async def _statement(visit: Visit) -> dict[str, Any]:
    day, desk = _day(visit), visit.desk
    return {
        "statement": await statement_for(desk, visit.sender, visit.sender.party, day),
        "due_at": timetable(desk.rulebook.figures.day, day).payment_late - SECOND,
        "extensions": FORMATS,
    }


section.page(
    Page(
        "/statement",
        "Pay and receive",
        _ROLES,
        "Desk",
        listings=[_INVOICES, _PENALTIES],
        template="statement.html",
        context=_statement,
    )
)


@section.route("GET", "/statement/download", _ROLES)
async def download(visit: Visit) -> Response:
    extension = next((it for it in FORMATS if it == visit.query.get("as")), None)
    if extension is None:
        raise Refused("unknown_format", f"Download it as {', '.join(FORMATS)}.")
    return await statement_file(visit.call, visit.sender.party, _day(visit), extension)
