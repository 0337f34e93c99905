"""Several tables that are read together: a folder of files, or a workbook with a sheet for each."""

import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from siloclear.tables.problems import Problem, UnusableInput, unusable
from siloclear.tables.reader import collector_paused, read_table, refuse_if_too_large, sheets_named_for
from siloclear.tables.rows import read_rows
from siloclear.tables.spec import Row, Table
from siloclear.tables.workbook import Worksheet, is_workbook, read_workbook

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")
_COPY_OR_DATE = r"(?:[-_ ]*(?:\(\d+\)|copy|\d[-\d]*))?"


class Folder:
    """Gathers the problems of every table read within its `with` block, and raises them together at the end.

    `files` gives, for each table found, the name to cite.
    """

    def __init__(self, path: Path, day: date | None = None) -> None:
        self._day = day
        self._source = _open(path)
        self.files: dict[str, str] = {}
        self.problems: list[Problem] = []
        self._notes: list[Problem] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None and self.problems:
            raise UnusableInput(self.problems)

    @property
    def is_workbook(self) -> bool:
        return isinstance(self._source, _Workbook)

    @property
    def notes(self) -> list[Problem]:
        """The files, sheets and columns that have not been read, in case they were meant to be."""
        unread = [name for name in self._source.all_names() if name not in self.files.values()]
        return [*(Problem(name, None, None, "not read, since no table has this name") for name in unread), *self._notes]

    def has(self, table: Table[Any]) -> bool:
        return bool(self._source.names_for(table))

    def read(self, table: Table[Row], *, required: bool = True) -> list[Row]:
        """No rows for a table that is absent or unusable."""
        try:
            return self._read(table, required)
        except UnusableInput as error:
            self.problems += error.problems
            return []

    def _read(self, table: Table[Row], required: bool) -> list[Row]:
        names = self._source.names_for(table)
        if len(names) > 1:
            raise unusable(names[0], f"is not the only {table.name} table: keep it or {' or '.join(names[1:])}")
        if names:
            self.files[table.name] = names[0]
            return self._source.read(table, self._day, self._notes)
        # An optional table under a slightly wrong name would otherwise be left out of the day unnoticed.
        if misnamed := self._source.misnamed(table):
            raise unusable(misnamed, f"is not read under this name; {self._source.how_to_supply(table)}")
        if required:
            columns = ", ".join(table.required_headers)
            raise unusable(table.name, f"is missing; {self._source.how_to_supply(table)}, with {columns}")
        return []


class _Directory:
    def __init__(self, path: Path, names: list[str]) -> None:
        self._path = path
        self._names = names

    def all_names(self) -> list[str]:
        return [name for name in self._names if name.lower().endswith(SUFFIXES)]

    def names_for(self, table: Table[Any]) -> list[str]:
        wanted = {table.name + suffix for suffix in SUFFIXES}
        return [name for name in self._names if name.lower() in wanted]

    def misnamed(self, table: Table[Any]) -> str | None:
        suffixes = r"(?:\.(?:csv|tsv|txt|xls[xmb]?|ods|numbers|gz|zip))+"
        pattern = re.compile(_nearly(table) + suffixes, re.IGNORECASE)
        return next(filter(pattern.fullmatch, self._names), None)

    def how_to_supply(self, table: Table[Any]) -> str:
        return f"save the table as {table.name}.csv, .xlsx or .xls in {self._path}"

    def read(self, table: Table[Row], day: date | None, notes: list[Problem]) -> list[Row]:
        name = self.names_for(table)[0]
        return read_table(table, name, read_bytes(self._path / name), day, notes)


class _Workbook:
    def __init__(self, name: str, worksheets: list[Worksheet]) -> None:
        self._name = name
        self._worksheets = worksheets

    def all_names(self) -> list[str]:
        return [self._cite(sheet) for sheet in self._worksheets if sheet.rows and not sheet.hidden]

    def names_for(self, table: Table[Any]) -> list[str]:
        return [self._cite(sheet) for sheet in sheets_named_for(table, self._worksheets)]

    def misnamed(self, table: Table[Any]) -> str | None:
        pattern = re.compile(_nearly(table), re.IGNORECASE)
        return next((self._cite(sheet) for sheet in self._worksheets if pattern.fullmatch(sheet.name)), None)

    def how_to_supply(self, table: Table[Any]) -> str:
        return f"put the table on a sheet named '{table.name}' in {self._name}"

    def read(self, table: Table[Row], day: date | None, notes: list[Problem]) -> list[Row]:
        sheet = sheets_named_for(table, self._worksheets)[0]
        with collector_paused():
            return read_rows(table, sheet.cited_as(self._cite(sheet)), day, notes)

    def _cite(self, sheet: Worksheet) -> str:
        return f"{self._name}, sheet {sheet.name}"


def read_bytes(path: Path) -> bytes:
    """A file's content for `read_table`, or UnusableInput with the reason."""
    with _explained(path.name):
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise unusable(path.name, "is a folder; put the file itself in its place")
        if not stat.S_ISREG(status.st_mode):
            raise unusable(path.name, "is not an ordinary file; put the file itself in its place")
        refuse_if_too_large(path.name, status.st_size)
        return path.read_bytes()


def _open(path: Path) -> _Directory | _Workbook:
    with _explained(str(path)):
        if not stat.S_ISDIR(path.stat().st_mode):
            return _open_workbook(path)
        # Excel keeps a "~$" lock file beside an open workbook, and macOS a "._" file beside any.
        names = sorted(entry.name for entry in path.iterdir() if not entry.name.startswith((".", "~$")))
    tables = [name for name in names if name.lower().endswith(SUFFIXES)]
    if len(tables) == 1 and is_workbook(content := read_bytes(path / tables[0])):
        worksheets = read_workbook(tables[0], content)
        if sum(bool(sheet.rows) for sheet in worksheets) > 1:
            return _Workbook(tables[0], worksheets)
    return _Directory(path, names)


def _open_workbook(path: Path) -> _Workbook:
    content = read_bytes(path)
    if not is_workbook(content):
        raise unusable(str(path), "is neither a folder nor a workbook; give the folder that holds the tables")
    with collector_paused():
        return _Workbook(path.name, read_workbook(path.name, content))


def _nearly(table: Table[Any]) -> str:
    return "(?:(?:delivery|basis)[-_ ]?)?" + table.name.removesuffix("s").replace("_", "[-_ ]?") + "s?" + _COPY_OR_DATE


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unusable(name, f"cannot be read: {error.strerror or error}") from None
