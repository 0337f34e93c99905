"""A table over a view, which sorts, filters, pages and downloads."""

from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import Any, get_args

from siloclear.messages.base import Refused
from siloclear.tables.writer import Value, csv_line
from siloclear_gateway.console.fields import choices_for
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.console.wording import shown, words
from siloclear_gateway.queries import Query
from siloclear_gateway.views import View

ROWS = 50
ROWS_AT_ONCE = 2000
_BADGES = ("state", "status", "stage")


@dataclass(frozen=True)
class Column:
    name: str
    heading: str = ""
    value: Callable[[Any], object] | None = None
    """For a column that is not simply a field. It cannot be sorted by."""
    link: Callable[[Any], str | None] | None = None
    figure: bool | None = None
    wraps: bool = False

    def of(self, row: Any) -> object:
        return (self.value or attrgetter(self.name))(row)

    @property
    def badge(self) -> bool:
        return self.name in _BADGES


@dataclass(frozen=True)
class RowAction:
    """A link to a form, for the rows where it applies and the roles that may use the form."""

    label: str
    form: str
    values: Callable[[Any], Mapping[str, object]]
    when: Callable[[Any], object] = lambda row: True
    today_only: str | None = None
    """A field that must hold the market's day, and that day must not have closed."""

    def applies(self, visit: Visit, row: Any) -> bool:
        time = visit.desk.model.time
        is_open = time and self.today_only and getattr(row, self.today_only) == time.day and time.phase != "close"
        return bool(self.when(row) and (is_open or not self.today_only))


@dataclass(frozen=True)
class Shown:
    listing: "Listing"
    rows: list[Any]
    count: int
    page: int
    query: Query
    options: dict[str, Sequence[str] | None]

    @property
    def pages(self) -> int:
        return max(-(-self.count // self.listing.rows), 1)

    @property
    def narrowed(self) -> bool:
        return bool(self.query.search or any(self.query.filters.get(name) for name in self.listing.filters))


@dataclass(frozen=True, eq=False)
class Listing:
    name: str
    """Unique in the console. Its parameters in an address start with it."""
    view: View[Any]
    title: str
    fields: Sequence[str | Column]
    empty: str
    """What to do next, when there are no rows."""
    filters: Sequence[str] = ()
    only: Mapping[str, object] | Callable[[Visit], Mapping[str, object]] = field(default_factory=dict)
    scope: Sequence[str] = ()
    """Fields that the page's own address fixes, such as the receipt whose history this is."""
    actions: Sequence[RowAction] = ()
    tick: Callable[[Any], str | None] | None = None
    """Gives the value of a row's tick box, if it has one."""
    sort: str | None = None
    rows: int = ROWS

    @cached_property
    def columns(self) -> list[Column]:
        columns = [Column(it) if isinstance(it, str) else it for it in self.fields]
        return [replace(it, heading=it.heading or words(it.name), figure=self._is_figure(it)) for it in columns]

    def _is_figure(self, column: Column) -> bool:
        info = self.view.model.model_fields.get(column.name)
        kinds = {info.annotation, *get_args(info.annotation)} if info else set()
        return bool(kinds & {int, Decimal}) if column.figure is None else column.figure

    def parameter(self, name: str) -> str:
        return f"{self.name}.{name}"

    def sorts_by(self, column: Column) -> bool:
        return column.value is None and column.name in self.view.sortable

    def query(self, visit: Visit) -> Query:
        def given(name: str) -> str | None:
            return visit.query.get(self.parameter(name), "").strip()[:255] or None

        scoped = {name: visit.query.get(name.rpartition(".")[2], "") for name in self.scope}
        only = self.only(visit) if callable(self.only) else self.only
        filters = {name: given(name) for name in self.filters} | scoped | dict(only)
        return Query(filters, given("search"), given("sort") or self.sort or self.view.sort, limit=self.rows)

    async def shown(self, visit: Visit) -> Shown:
        queries, query = visit.desk.queries, self.query(visit)
        count = await queries.count(self.view, visit.reader, query)
        page = page_asked(visit.query.get(self.parameter("page")), -(-count // self.rows))
        rows = (await queries.page(self.view, visit.reader, replace(query, offset=(page - 1) * self.rows))).items
        options = {name: await choices_for(visit, name, self.view.model.model_fields[name]) for name in self.filters}
        return Shown(self, rows, count, page, query, options)

    def check(self, visit: Visit) -> None:
        if not self.view.public and visit.sender.role not in self.view.roles:
            raise Refused("not_allowed", f"Your role may not read {self.view.name}.")

    async def csv(self, visit: Visit) -> AsyncIterator[str]:
        """All the rows that match, in the order shown. The mark at the start makes Excel read it as UTF-8."""
        yield "\ufeff" + csv_line([column.heading for column in self.columns])
        query = replace(self.query(visit), limit=ROWS_AT_ONCE)
        async for rows in visit.desk.queries.scan(self.view, visit.reader, query):
            yield "".join(csv_line([_plain(column.of(row)) for column in self.columns]) for row in rows)


def page_asked(asked: str | None, pages: int) -> int:
    return max(min(int(asked[:9]) if asked and asked.isdecimal() else 1, pages), 1)


def _plain(value: Any) -> Value:
    if isinstance(value, tuple):
        return " ".join(map(shown, value))
    return value if isinstance(value, Value) and not isinstance(value, bool) else shown(value)
