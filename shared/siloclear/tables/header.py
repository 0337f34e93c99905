"""Find a table's header among title rows, and each column within it."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice
from typing import Any, NamedTuple

from siloclear.tables import limits
from siloclear.tables.problems import Problem, ProblemList, unusable
from siloclear.tables.sheet import Cell, Cells, Sheet, filled, quoted
from siloclear.tables.spec import Table
from siloclear.tables.spelling import letters_and_digits

# Only notes that change nothing are dropped: "Quantity (kg)" must not pass for tons.
_HARMLESS_NOTE = re.compile(
    r"[(\[]\s*(?:m?t|tons?|tonnes?|%|(?:r|zar|rand)(?:\s*(?:/|per)\s*(?:t|ton))?|y/n|yes/no|e/p"
    r"|optional|required|[ymd]{2,4}(?:[-/][ymd]{2,4})+|hh:mm(?::ss)?)\s*[)\]]",
    re.IGNORECASE,
)
_NUMBER_SUFFIX = re.compile(r"(?:\b|_)(?:no|nr|num|nommer)\b\.?\s*$|#\s*$", re.IGNORECASE)
_LONGEST_HEADER = 100
_SHORTEST_MISSPELLING = 6


class Header(NamedTuple):
    row_index: int
    cells: Cells
    positions: dict[str, int]


class HeaderFinder:
    def __init__(self, table: Table[Any]) -> None:
        self._table = table
        synonyms = {_key(word): name for name, column in table.columns.items() for word in column.synonyms}
        self._names = synonyms | {_key(name): name for name in table.columns}

    def count_in(self, cells: Cells) -> int:
        return len(self._named(cells))

    def fits(self, sheet: Sheet) -> bool:
        return any(not self._missing(sheet.rows[index]) for index in _top_rows(sheet))

    def find(self, sheet: Sheet) -> Header:
        index = self._header_index(sheet)
        cells, row = sheet.rows[index], sheet.row_numbers[index]
        problems = ProblemList(sheet.file)
        positions = {}
        for name, candidates in self._named(cells).items():
            # A column's own name outranks a synonym, which then is just another unknown column.
            best = [place for place in candidates if _key(cells[place]) == _key(name)] or candidates
            positions[name] = best[0]
            if len(best) > 1:
                spellings = " and ".join(quoted(cells[place]) for place in best[:3])
                problems.add(row, name, f"is in the header more than once, as {spellings}; keep one")
        for name, message in self._absences(cells):
            problems.add(row, name, message)
        problems.raise_if_any()
        return Header(index, cells, positions)

    def unread_columns(self, sheet: Sheet, header: Header) -> list[Problem]:
        """One that has values may be an optional column under a name that is not known, and change an invoice."""
        absent, body = self._table.columns.keys() - header.positions.keys(), sheet.rows[header.row_index + 1 :]
        unread = [
            quoted(cell)
            for place, cell in enumerate(header.cells if absent else ())
            if _key(cell) and place not in header.positions.values()
            if any(filled(cells[place : place + 1]) for cells in body)
        ]
        if not unread:
            return []
        message = f"{', '.join(unread[:15])} not read. Optional columns that it lacks: {', '.join(sorted(absent))}"
        return [Problem(sheet.file, None, None, f"{'column' if len(unread) == 1 else 'columns'} {message}")]

    def _header_index(self, sheet: Sheet) -> int:
        top = _top_rows(sheet)
        needed = ", ".join(self._table.required_headers)
        if not top:
            raise unusable(sheet.file, f"is empty; it needs at least a header row with {needed}")
        complete = (index for index in top if not self._missing(sheet.rows[index]))
        index = next(complete, max(top, key=lambda index: self.count_in(sheet.rows[index])))
        if not self.count_in(sheet.rows[index]):
            raise unusable(sheet.file, f"has no header row; add one that names {needed}")
        if sheet.separator and len(sheet.rows[index]) > limits.MOST_COLUMNS:
            raise unusable(sheet.file, f"has more than the limit of {limits.MOST_COLUMNS:,} columns")
        return index

    def _named(self, cells: Cells) -> dict[str, list[int]]:
        named: dict[str, list[int]] = {}
        for position, cell in enumerate(cells[: limits.MOST_COLUMNS]):
            if name := self._names.get(_key(cell)):
                named.setdefault(name, []).append(position)
        return named

    def _missing(self, cells: Cells) -> set[str]:
        return set(self._table.required_headers) - self._named(cells).keys()

    def _absences(self, cells: Cells) -> Iterator[tuple[str, str]]:
        named, present = self._named(cells), filled(cells)
        unknown = {_key(cell): cell for cell in present if _key(cell) not in self._names}
        for name, column in self._table.columns.items():
            if name in named:
                continue
            if column.column_required:
                yield name, f"is missing from the header, which has {', '.join(map(quoted, present[:15]))}"
            elif misspelt := _misspelling(_key(name), list(unknown)):
                yield name, f"seems to be misspelt as {quoted(unknown[misspelt])}; correct it or remove it"


def _misspelling(key: str, unknown: list[str]) -> str | None:
    """A misspelt optional column would otherwise be ignored, values and all."""
    if len(key) < _SHORTEST_MISSPELLING:
        return None
    candidates = [other for other in unknown if key not in other and abs(len(other) - len(key)) <= 1]
    return next(iter(get_close_matches(key, candidates, n=1, cutoff=0.88)), None)


def _top_rows(sheet: Sheet) -> list[int]:
    written = (index for index, cells in enumerate(sheet.rows) if filled(cells))
    return list(islice(written, limits.MOST_TITLE_ROWS + 1))


def _key(cell: Cell) -> str:
    if not isinstance(cell, str) or len(cell) > _LONGEST_HEADER:
        return ""
    return letters_and_digits(_NUMBER_SUFFIX.sub("number", _HARMLESS_NOTE.sub("", cell)))
