"""Basis premiums by silo, over a day or more."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from siloclear.reports.locations import Premiums
from siloclear_gateway.console.charts import Scale
from siloclear_gateway.console.choosing import chosen_day, chosen_product, part_of, today
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects.reports import PREMIUMS

PERIODS = {"1": "One day", "7": "7 days", "30": "30 days"}
SILOS_AT_ONCE = 20

section = Section()


def by_silo(rows: Iterable[Premiums]) -> list[Premiums]:
    """The highest mean first. Grades and origins stay apart, as they do in the book."""
    totals: dict[tuple[str, str, str], Premiums] = {}
    for row in rows:
        place = row.silo, row.grade, row.origin
        totals[place] = totals[place].plus(row) if place in totals else row
    return sorted(totals.values(), key=lambda it: (-it.mean, it.silo, it.grade, it.origin))


async def _premiums(visit: Visit) -> dict[str, Any]:
    queries, last = visit.desk.queries, chosen_day(visit) or today(visit)
    days = next((it for it in PERIODS if it == visit.query.get("days")), "30")
    first, products = last - timedelta(days=int(days) - 1), visit.desk.model.products
    product = chosen_product(visit)
    # Keys start with the day, so only the period is read.
    period = Query(after_key=str(first), before_key=str(last + timedelta(days=1)), limit=2**31)
    rows: list[Premiums] = []
    for code in [product] if product else products:
        query = replace(period, filters={"product": code})
        if rows := by_silo((await queries.page(PREMIUMS, None, query)).items):
            break
    return {
        "product": product or (rows[0].product if rows else products[0]),
        "periods": PERIODS,
        "days": days,
        "first": first,
        "last": last,
        "silos": part_of(visit, "silos", rows, SILOS_AT_ONCE),
        "scale": Scale.over([it for row in rows for it in (row.low, row.high)]) if rows else None,
    }


section.page(
    Page(
        "/premiums",
        "Basis premiums",
        None,
        "Market",
        "Rand per ton, over basis trades and the bids filled at each close. An EFP's premium is private, and left out.",
        template="premiums.html",
        context=_premiums,
        watches=[PREMIUMS],
    )
)
