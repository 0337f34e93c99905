"""A contract's MTMs within their limits, and how each was worked out (Appendices H and I)."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from siloclear.messages.base import Refused
from siloclear.messages.prices import Band, Mark
from siloclear.rulebook.calendar import expiry_of
from siloclear.runtime import key_of
from siloclear_gateway.console.charts import Scale, labelled
from siloclear_gateway.console.choosing import chosen_day, chosen_product, today
from siloclear_gateway.console.listings import Column, Listing
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects.prices import BANDS, OPTION_PRICES, PRICES

DAYS_CHARTED = 60
RECENT_MARKS = 500
"""The contracts of this many marks are offered. An older one is asked for by its month."""

section = Section()


def _working_link(mark: Mark) -> str:
    return link("/mark", product=mark.product, expiry=mark.expiry, day=mark.day)


_MARKS = Listing(
    "marks",
    PRICES,
    "MTMs",
    [Column("day", link=_working_link), "mtm", "source", Column("volatility", "Volatility, %")],
    "This contract has no MTM. Choose another, or look again after the day's marks.",
    scope=("product", "expiry"),
    rows=12,
)
_BANDS = Listing(
    "price-limits",
    BANDS,
    "Price limits",
    ["day", "lower", "upper", Column("limit", value=lambda it: it.limit or "None"), "extended"],
    "There are none yet. Each day's limits follow from the MTM before it.",
    scope=("product", "expiry"),
    rows=12,
)


def chart_of(marks: Sequence[Mark], bands: Sequence[Band]) -> dict[str, Any] | None:
    """A column for each day, so the next day's band shows before it has an MTM."""
    if not marks:
        return None
    mtms = {it.day: it.mtm for it in marks}
    limits = {it.day: it for it in bands if it.limit and it.day >= min(mtms)}
    days: list[date] = sorted(mtms.keys() | limits.keys())
    edges = [edge for it in limits.values() for edge in (it.lower, it.upper) if edge is not None]
    scale = Scale.over([*mtms.values(), *edges])
    return {"days": days, "mtms": mtms, "limits": limits, "scale": scale, "labelled": labelled(len(days))}


async def _history(visit: Visit) -> dict[str, Any]:
    queries, month = visit.desk.queries, expiry_of(today(visit))
    recent = (await queries.page(PRICES, None, Query(limit=RECENT_MARKS))).items
    products = visit.desk.model.products
    product = chosen_product(visit) or next((it for it in products if it in {m.product for m in recent}), products[0])
    expiries = sorted({it.expiry for it in recent if it.product == product})
    nearest = next((it for it in expiries if it > month), max(expiries, default=month))
    expiry = visit.query.get("expiry") or nearest
    visit.assume(product=product, expiry=expiry)
    query = Query({"product": product, "expiry": expiry}, limit=DAYS_CHARTED)
    marks, bands = (await queries.page(PRICES, None, query)).items, (await queries.page(BANDS, None, query)).items
    return {"product": product, "expiry": expiry, "expiries": expiries, "chart": chart_of(marks, bands)}


section.page(
    Page(
        "/prices",
        "Prices",
        None,
        "Market",
        "The mark-to-market price (MTM) is in rand per ton. Choose a day in the table to see its working.",
        [_MARKS, _BANDS],
        template="prices.html",
        context=_history,
    )
)

_PREMIUMS = Listing(
    "option-premiums",
    OPTION_PRICES,
    "Option premiums",
    ["strike", "kind", Column("premium", "Premium, rand per contract"), "delta", Column("days", "Days to expiry")],
    "None was priced at this mark. An option is priced once it is held, traded, quoted or listed.",
    filters=("kind",),
    scope=("product", "expiry", "day"),
    sort="strike",
)


async def _working(visit: Visit) -> dict[str, Any]:
    key = key_of(chosen_product(visit), visit.query.get("expiry"), chosen_day(visit))
    mark = await visit.desk.queries.find(PRICES, None, key)
    if mark is None:
        raise Refused("unknown_mark", "That contract has no MTM on that day. Choose one under Prices.")
    visit.assume(product=mark.product, day=mark.day)
    band = await visit.desk.queries.find(BANDS, None, key)
    return {"title": f"MTM of {mark.product} {mark.expiry}", "mark": mark, "band": band}


section.page(Page("/mark", "MTM", None, listings=[_PREMIUMS], template="mark.html", context=_working, watches=[PRICES]))
