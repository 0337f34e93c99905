"""Read one column. Each distinct cell is read once, which is what makes a large file quick."""

from collections.abc import Sequence
from datetime import date

from siloclear.tables.cleaning import clean
from siloclear.tables.kinds import Evidence, UnreadableCell
from siloclear.tables.sheet import Cell, quoted
from siloclear.tables.spec import Column

_NOTHING = frozenset(["-", "\u2013", "\u2014", "N/A", "n/a", "NULL", "null", "None", "\\N"])


def read_column(
    column: Column, cells: Sequence[Cell], separator: str | None, day: date | None
) -> tuple[list[object], dict[int, str]]:
    """The values, and a message for the index of each cell that has none."""
    if separator is None:
        # True equals 1, so a dictionary would not tell them apart.
        cells = [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
    values: dict[Cell, object] = dict.fromkeys(cells, column.empty)
    faults: dict[Cell, str] = {}
    written = _written_cells(column, list(values), faults)
    read = column.kind(Evidence(written.values(), separator, day))
    for cell, cleaned in written.items():
        try:
            values[cell] = read(cleaned)
        except UnreadableCell as fault:
            faults[cell] = f"{quoted(cell)} {fault}"
    faulty = {index: faults[cell] for index, cell in enumerate(cells) if cell in faults} if faults else {}
    return list(map(values.__getitem__, cells)), faulty


def _written_cells(column: Column, distinct: Sequence[Cell], faults: dict[Cell, str]) -> dict[Cell, Cell]:
    written = {}
    for cell in distinct:
        try:
            cleaned = clean(cell) if isinstance(cell, str) else cell
        except UnreadableCell as fault:
            faults[cell] = f"{quoted(cell)} {fault}"
            continue
        if cleaned != "" and cleaned not in _NOTHING:
            written[cell] = cleaned
        elif column.cell_required:
            faults[cell] = f"{quoted(cell)} is no value; fill it in" if cleaned else "is empty; fill it in"
    return written
