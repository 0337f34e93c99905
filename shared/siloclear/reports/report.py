"""A report, before it is written in any format."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Literal, NamedTuple, TypeVar

from siloclear.documents.notation import day
from siloclear.rulebook import Rulebook
from siloclear.tables.writer import Value

T = TypeVar("T")
Row = tuple[Value, ...]


class Column(NamedTuple):
    name: str
    """Its header in CSV."""
    title: str
    kind: Literal["text", "date", "count", "rand"] = "text"
    summed: bool = False
    printed: bool = True
    """False for what a page has in its headings."""


class Section(NamedTuple):
    title: str
    rows: Sequence[Row]


class Sum(NamedTuple):
    """Amounts under a title. The last is what it comes to."""

    title: str
    lines: tuple[tuple[str, Decimal], ...]


class Party(NamedTuple):
    role: str
    code: str


@dataclass(frozen=True)
class Report:
    name: str
    title: str
    day: date
    columns: tuple[Column, ...]
    sections: Sequence[Section]
    if_empty: str
    notes: tuple[str, ...]
    day_title: str = "Notice day"
    party: Party | None = None
    sums: tuple[Sum, ...] = ()
    outcome: str | None = None
    """What the sums come to, in a sentence."""
    unfinished: tuple[str, ...] = ()
    """The products whose close has not ended."""

    @property
    def rows(self) -> list[Row]:
        return [row for section in self.sections for row in section.rows]

    @property
    def audience(self) -> str:
        return " ".join(self.party) if self.party else "Public"

    @property
    def unfinished_warning(self) -> str | None:
        if not self.unfinished:
            return None
        return f"UNFINISHED: the close has not ended for {', '.join(self.unfinished)}, so this report can still change."

    @property
    def dated(self) -> str:
        return f"{self.day_title} {day(self.day)}"

    def warnings(self, most_rows: int) -> list[str]:
        """For a format that holds only so many rows."""
        count = sum(len(section.rows) for section in self.sections)
        cut_short = f"Only the first {most_rows:,} of {count:,} rows are here. The CSV has them all, as does any total."
        return [warning for warning in (self.unfinished_warning, count > most_rows and cut_short) if warning]


NOTICE_DAY = Column("day", "Notice day", "date", printed=False)
PRODUCT = Column("product", "Product", printed=False)
SILO, GRADE, ORIGIN = Column("silo", "Silo location"), Column("grade", "Grade"), Column("origin", "Origin")


def sections_of(items: Iterable[T], title: Callable[[T], str], row: Callable[[T], Row]) -> list[Section]:
    """The items come sorted."""
    return [Section(heading, list(map(row, some))) for heading, some in groupby(items, title)]


def product_title(rulebook: Rulebook, code: str) -> str:
    product = rulebook.products.get(code)
    return f"{code} · {product.name}" if product else code
