"""The commands that a set of tables stands for, each with the row that it came from."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from datetime import datetime
from functools import cache
from typing import NamedTuple, Protocol, TypeVar

from pydantic import ValidationError

from siloclear.messages.base import Command, Refusal, Refused
from siloclear.rulebook import Rulebook
from siloclear.tables import Problem, UnusableInput

_COLUMNS = {"effective_from": "from", "snapshots": "time"}


class Row(Protocol):
    @property
    def row(self) -> int: ...


R = TypeVar("R", bound=Row)


class Origin(NamedTuple):
    table: str
    row: int
    id: str


class Step(NamedTuple):
    at: datetime
    command: Command
    origin: Origin | None = None


class Plan:
    def __init__(self, files: dict[str, str], rulebook: Rulebook, listed: Collection[str] | None = None) -> None:
        self.files = files
        self.rulebook = rulebook
        self._listed = listed
        self.steps: list[Step] = []
        self.products: set[str] = set()
        self.refusals: list[tuple[Origin, Refusal]] = []
        """Of rows that no service can be asked about."""
        self._problems: list[Problem] = []

    def add(self, origin: Origin, at: datetime, model: type[Command], /, **fields: object) -> None:
        """An empty cell leaves its field at the default."""
        self._add(origin, at, model, fields.items())

    def add_row(self, origin: Origin, at: datetime, model: type[Command], row: object) -> None:
        """For a command whose fields have the names of the table's columns."""
        self._add(origin, at, model, [(name, getattr(row, name, None)) for name in _fields_of(model)])

    def _add(self, origin: Origin, at: datetime, model: type[Command], fields: Iterable[tuple[str, object]]) -> None:
        try:
            command = model.model_validate({name: value for name, value in fields if value is not None})
        except ValidationError as error:
            self.unreadable(origin, error)
        else:
            self.steps.append(Step(at, command, origin))

    def unreadable(self, origin: Origin, error: ValidationError) -> None:
        for fault in error.errors():
            column = str(fault["loc"][0])
            self.problem(origin.table, origin.row, _COLUMNS.get(column, column), f"{fault['msg']}.")

    def problem(self, table: str, row: int | None, column: str | None, message: str) -> None:
        self._problems.append(Problem(self.files[table], row or None, column, message))

    def product(self, origin: Origin, name: str) -> str | None:
        try:
            code = self.rulebook.product(name, self._listed).code
        except Refused as refused:
            self.refusals.append((origin, refused.refusal))
            return None
        self.products.add(code)
        return code

    def code(self, name: str) -> str:
        """One spelling for a product's code and its aliases."""
        product = self.rulebook.find_product(name)
        return product.code if product else name

    def distinct(
        self, table: str, rows: Iterable[R], key: Callable[[R], Hashable], column: str, repeats: bool = True
    ) -> list[R]:
        """Two figures for one thing stop the run, since either choice could be a cent out."""
        first: dict[Hashable, R] = {}
        for row in rows:
            earlier = first.setdefault(key(row), row)
            if earlier is not row and not (repeats and getattr(earlier, column) == getattr(row, column)):
                self.problem(table, row.row, column, f"Row {earlier.row} already gives this figure. Keep one of them.")
        return list(first.values())

    def check(self) -> None:
        if self._problems:
            raise UnusableInput(self._problems)


@cache
def _fields_of(model: type[Command]) -> tuple[str, ...]:
    return tuple(model.model_fields)


def grouped(rows: Iterable[R], key: Callable[[R], Hashable]) -> Iterable[list[R]]:
    groups: dict[Hashable, list[R]] = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups.values()
