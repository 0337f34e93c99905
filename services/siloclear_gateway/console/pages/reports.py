"""The daily reports, on the page and as files."""

from typing import Any

from starlette.responses import Response

from siloclear.messages.base import Refused, Role
from siloclear.reports.files import FORMATS
from siloclear_gateway.console.choosing import chosen_day, today
from siloclear_gateway.console.listings import Column, Listing
from siloclear_gateway.console.site import Page, Section, check_role
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects import reports
from siloclear_gateway.subjects.reports import PHYSICALS, PREMIUMS, REPORT_DAYS, unfinished_on

RECENT_DAYS = 6
_PUBLIC = {"physicals": reports.physicals_file, "premiums": reports.premiums_file}
_MEMBERS = {"deliveries": reports.deliveries_file, "orders": reports.orders_file}
_LOCATION = ("grade", "origin", Column("operator", "Silo owner"))

section = Section()

_PHYSICALS = Listing(
    "daily-physicals",
    PHYSICALS,
    "Physicals",
    ["silo", "product", Column("delivered", "Tons delivered"), "electronic", "paper", "redelivered", *_LOCATION],
    "Nothing was allocated on this day. Choose another, or look again after the close.",
    filters=("product",),
    scope=("day",),
    sort="silo",
    rows=25,
)
_PREMIUMS = Listing(
    "daily-premiums",
    PREMIUMS,
    "Final basis premiums, rand per ton",
    ["silo", "product", "low", "mean", "high", Column("volume", "Contracts"), "tons", *_LOCATION],
    "No premium was paid on this day. Choose another, or look again after the close.",
    filters=("product",),
    scope=("day",),
    sort="silo",
    rows=25,
)


async def _reports(visit: Visit) -> dict[str, Any]:
    """Unless one is chosen, the day is the last on which a close has ended."""
    queries, products = visit.desk.queries, visit.desk.model.products
    recent = (await queries.page(REPORT_DAYS, None, Query(limit=RECENT_DAYS * len(products)))).items
    day = chosen_day(visit) or next((it.day for it in recent if it.allocated and it.invoiced), today(visit))
    visit.assume(day=day)
    about = {"day": day, "days": sorted({it.day for it in recent}), "extensions": FORMATS}
    try:
        unfinished = await unfinished_on(visit.desk, day)
    except Refused:
        return about | {"unfinished": (), "files": ()}
    is_member = visit.reader and visit.reader.role is Role.MEMBER
    return about | {"unfinished": unfinished, "files": [*_PUBLIC, *(_MEMBERS if is_member else ())]}


section.page(
    Page(
        "/reports",
        "Daily reports",
        None,
        "Market",
        listings=[_PHYSICALS, _PREMIUMS],
        template="reports.html",
        context=_reports,
        watches=[REPORT_DAYS],
    )
)


@section.route("GET", "/reports/download", None)
async def download(visit: Visit) -> Response:
    name, day = visit.query.get("report", ""), chosen_day(visit)
    extension = next((it for it in FORMATS if it == visit.query.get("as")), None)
    if day is None or extension is None or name not in (*_PUBLIC, *_MEMBERS):
        raise Refused("unknown_report", "There is no such report. Choose one under Daily reports.")
    if name in _PUBLIC:
        return await _PUBLIC[name](visit.call, day, extension)
    check_role(visit, {Role.MEMBER})
    return await _MEMBERS[name](visit.call, visit.sender.party, day, extension)
