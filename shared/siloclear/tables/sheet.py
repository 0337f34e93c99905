"""A file's cells before they have any meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta

Cell = str | int | float | date | time | timedelta
Cells = Sequence[Cell]


@dataclass(frozen=True, slots=True)
class Sheet:
    """`file` is the name to cite, and `separator` is None for a workbook's sheet."""

    file: str
    rows: Sequence[Cells]
    row_numbers: Sequence[int]
    separator: str | None = None


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def filled(cells: Cells) -> list[Cell]:
    return [cell for cell in cells if not is_blank(cell)]


def quoted(cell: Cell) -> str:
    """The cell as a message shows it: short, and harmless to a terminal."""
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")
