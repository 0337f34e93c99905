"""The coming expiries' dates."""

from collections import defaultdict
from datetime import date
from itertools import islice
from typing import Any

from siloclear_gateway.console.choosing import today
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit

EXPIRIES = 14
DAYS_AHEAD = 5

section = Section()


async def _calendar(visit: Visit) -> dict[str, Any]:
    calendar, day = visit.desk.rulebook.calendar, today(visit)
    expiries = {it: vars(calendar.dates(it)) for it in islice(calendar.expiries_from(day, False), EXPIRIES)}
    coming: dict[date, list[tuple[str, str]]] = defaultdict(list, {day: []})
    for expiry, dates in expiries.items():
        for name, when in dates.items():
            if when and when >= day:
                coming[when].append((expiry, name))
    return {
        "today": day,
        "calendar": calendar,
        "expiries": expiries,
        "coming": sorted(coming.items())[: DAYS_AHEAD + 1],
    }


section.page(Page("/calendar", "Calendar", None, "Market", template="calendar.html", context=_calendar))
