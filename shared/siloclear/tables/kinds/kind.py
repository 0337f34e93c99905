"""What every kind of column has in common."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date

from siloclear.tables.sheet import Cell


class UnreadableCell(Exception):
    """The message goes on from the cell's own text: "'abc' is not a number"."""


@dataclass(frozen=True, slots=True)
class Evidence:
    """What a column as a whole says about how to read each of its cells."""

    distinct_cells: Collection[Cell]
    separator: str | None
    day: date | None


CellReader = Callable[[Cell], object]
Kind = Callable[[Evidence], CellReader]


def cell_by_cell(read: CellReader) -> Kind:
    return lambda _evidence: read
