"""A sheet to a table's typed rows."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from itertools import repeat
from operator import itemgetter

from siloclear.tables.body import data_rows
from siloclear.tables.columns import read_column
from siloclear.tables.header import Header, HeaderFinder
from siloclear.tables.problems import Problem, ProblemList
from siloclear.tables.sheet import Sheet
from siloclear.tables.spec import Row, Table


def read_rows(table: Table[Row], sheet: Sheet, day: date | None, notes: list[Problem] | None = None) -> list[Row]:
    """`notes` gains what is worth saying, and is no reason to stop."""
    if table.rearrange:
        sheet = table.rearrange(sheet, day)
    problems = ProblemList(sheet.file)
    finder = HeaderFinder(table)
    header = finder.find(sheet)
    if notes is not None:
        notes += finder.unread_columns(sheet, header)
    rows, faulty = _typed_rows(table, sheet, header, day, problems)
    if table.check:
        for row in rows:
            for column, message in table.check(row):
                if (row[0], column) not in faulty:
                    problems.add(row[0], column, message)
    problems.raise_if_any()
    return list(map(table.finish, rows)) if table.finish else rows


def _typed_rows(
    table: Table[Row], sheet: Sheet, header: Header, day: date | None, problems: ProblemList
) -> tuple[list[Row], set[tuple[int, str]]]:
    """Rows that lack a required value are left out, so `check` can rely on the declared types."""
    needed = [header.positions[name] for name, column in table.columns.items() if column.cell_required]
    numbers, body = data_rows(sheet, header, needed or list(header.positions.values()), problems)
    fields: list[Iterable[object]] = [numbers]
    faulty: set[tuple[int, str]] = set()
    for name, column in table.columns.items():
        if name not in header.positions:
            fields.append(repeat(column.empty, len(numbers)))
            continue
        cells = list(map(itemgetter(header.positions[name]), body))
        values, faults = read_column(column, cells, sheet.separator, day)
        fields.append(values)
        for index, message in faults.items():
            problems.add(numbers[index], name, message)
            faulty.add((numbers[index], name))
    rows = map(partial(tuple.__new__, table.row_class), zip(*fields, strict=True))
    incomplete = {number for number, name in faulty if table.columns[name].cell_required}
    return [row for row in rows if row[0] not in incomplete], faulty
