"""How a table is declared: a NamedTuple whose fields are annotated with their columns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Generic, TypeVar, get_type_hints

from siloclear.tables.kinds import Kind
from siloclear.tables.sheet import Sheet

Row = TypeVar("Row", bound=tuple[Any, ...])


@dataclass(frozen=True, slots=True)
class Column:
    kind: Kind
    synonyms: tuple[str, ...]
    column_required: bool
    cell_required: bool
    empty: object = None
    header: str | None = None


def required(kind: Kind, *synonyms: str) -> Column:
    """The column must be there, with a value in every row."""
    return Column(kind, synonyms, column_required=True, cell_required=True)


def may_be_empty(kind: Kind, *synonyms: str, empty: object = None) -> Column:
    """The column must be there, and an empty cell reads as `empty`."""
    return Column(kind, synonyms, column_required=True, cell_required=False, empty=empty)


def optional(kind: Kind, *synonyms: str, empty: object = None, header: str | None = None) -> Column:
    """The column may be left out. `header` is for a name that a field cannot have, such as `from`."""
    return Column(kind, synonyms, column_required=False, cell_required=False, empty=empty, header=header)


@dataclass(frozen=True)
class Table(Generic[Row]):
    """A row class, and the name of its file or sheet.

    `check` gives (column, message) for what a row's cells cannot mean together, and `finish` rewrites a row
    whose cells depend on each other. `rearrange` turns a publisher's own layout into a plain table.
    """

    name: str
    row_class: type[Row]
    check: Callable[[Row], Iterable[tuple[str, str]]] | None = None
    finish: Callable[[Row], Row] | None = None
    rearrange: Callable[[Sheet, date | None], Sheet] | None = None

    @cached_property
    def columns(self) -> Mapping[str, Column]:
        """By header, in the order of the row's fields."""
        hints = get_type_hints(self.row_class, include_extras=True)
        if next(iter(hints)) != "row":
            raise TypeError(f"The first field of {self.row_class.__name__} must be `row: int`")
        declared = {field: hint.__metadata__[0] for field, hint in hints.items() if field != "row"}
        return {column.header or field: column for field, column in declared.items()}

    @cached_property
    def required_headers(self) -> list[str]:
        return [header for header, column in self.columns.items() if column.column_required]
