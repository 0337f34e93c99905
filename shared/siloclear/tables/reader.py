"""Read one table from the bytes of one file."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from siloclear.tables import limits
from siloclear.tables.decoding import decode
from siloclear.tables.delimited import read_delimited
from siloclear.tables.header import HeaderFinder
from siloclear.tables.problems import Problem, unusable
from siloclear.tables.rows import read_rows
from siloclear.tables.sheet import Sheet, filled, quoted
from siloclear.tables.spec import Row, Table
from siloclear.tables.spelling import letters_and_digits
from siloclear.tables.workbook import Worksheet, is_workbook, read_workbook


def read_table(
    spec: Table[Row], name: str, content: bytes, day: date | None = None, notes: list[Problem] | None = None
) -> list[Row]:
    """Raises UnusableInput, citing `name`. With `day`, a dated report or time must be of that day."""
    refuse_if_too_large(name, len(content))
    with collector_paused():
        return read_rows(spec, _sheet_in(spec, name, content), day, notes)


def _sheet_in(table: Table[Any], name: str, content: bytes) -> Sheet:
    if is_workbook(content):
        return _sheet_for(table, name, read_workbook(name, content))
    return read_delimited(name, decode(name, content), HeaderFinder(table).count_in)


def refuse_if_too_large(name: str, size: int) -> None:
    if size > limits.MOST_FILE_BYTES:
        raise unusable(name, f"is larger than the limit of {limits.MOST_FILE_BYTES // limits.MEGABYTE} MB")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and looking for some in a million new rows doubles the time to read them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def sheets_named_for(table: Table[Any], worksheets: Sequence[Worksheet]) -> list[Worksheet]:
    name = letters_and_digits(table.name)
    spellings = (name, name.removesuffix("s"), f"{name}csv")
    return [sheet for sheet in worksheets if letters_and_digits(sheet.name) in spellings]


def _sheet_for(table: Table[Any], file: str, worksheets: Sequence[Worksheet]) -> Sheet:
    """The sheet named for the table; failing that, the one visible sheet with its columns."""
    in_use = [sheet for sheet in worksheets if not sheet.hidden and any(map(filled, sheet.rows))]
    finder = HeaderFinder(table)
    fitting = [sheet for sheet in in_use if finder.fits(sheet.cited_as(file))]
    candidates = sheets_named_for(table, in_use) or fitting or in_use[:1]
    if len(candidates) > 1:
        names = ", ".join(quoted(sheet.name) for sheet in candidates[:10])
        raise unusable(file, f"has {table.name} on several sheets ({names}); name just one '{table.name}'")
    return candidates[0].cited_as(file) if candidates else Sheet(file, [], [])
