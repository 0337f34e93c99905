"""What a page is about: the day and product in its address, and which part of a long list to show."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

from siloclear.messages.base import Refused
from siloclear.messages.fields import Day
from siloclear.rulebook.calendar import day_of
from siloclear_gateway.console.listings import page_asked
from siloclear_gateway.console.visits import Visit

T = TypeVar("T")
_DAY: TypeAdapter[date] = TypeAdapter(Day)


def today(visit: Visit) -> date:
    return day_of(visit.desk.model.stamp())


def chosen_day(visit: Visit) -> date | None:
    try:
        return _DAY.validate_python(visit.query["day"]) if visit.query.get("day") else None
    except ValidationError:
        raise Refused("bad_day", "That is not a day in the calendar. Write it as 2026-07-14.") from None


def chosen_product(visit: Visit) -> str | None:
    return visit.desk.product(visit.query["product"]) if visit.query.get("product") else None


@dataclass(frozen=True)
class Part(Generic[T]):
    """One page of rows that are worked out, and so have no view to page through."""

    name: str
    rows: Sequence[T]
    before: int
    count: int
    page: int
    pages: int


def part_of(visit: Visit, name: str, rows: Sequence[T], most: int = 25) -> Part[T]:
    pages = max(-(-len(rows) // most), 1)
    page = page_asked(visit.query.get(f"{name}.page"), pages)
    return Part(name, rows[(page - 1) * most : page * most], (page - 1) * most, len(rows), page, pages)
