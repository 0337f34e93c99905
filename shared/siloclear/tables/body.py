"""The rows below a header that hold data, each as wide as the header."""

import re
from collections.abc import Sequence
from itertools import compress
from operator import itemgetter

from siloclear.tables.header import Header
from siloclear.tables.problems import ProblemList
from siloclear.tables.sheet import Cell, Cells, Sheet, filled

_TOTAL = re.compile(r"(?:(?:grand|sub|groot)[- ]?)?(?:totals?|totaal|totale|sum)(?:[: ].*)?|.+ total:?", re.I)
_FIGURE = re.compile(r"[-+(R\s]*(?:\d[\d\s.,']*)?[-)%\s]*(?:t|tons|rows|records)?", re.I)
_FOOTER = re.compile(
    r"(?:generated|printed|exported|created|prepared|source|notes?|page|end of)[: ].*"
    r"|#\s.*|\(?\d+ (?:rows?|records?)\b.*",
    re.I,
)
_RULE = re.compile(r"[-=_+ ]{3,}")
_UNIT = re.compile(r"-|[(\[]?(?:%|t|tons|contracts|(?:r|zar)(?:/t|/ton)?)[)\]]?", re.I)
_LONGEST_LABEL = 300


def data_rows(sheet: Sheet, header: Header, needed: list[int], problems: ProblemList) -> tuple[list[int], list[Cells]]:
    """`needed` holds the positions that every row of data fills, so a total row gives itself away."""
    numbers, rows = _as_wide_as_header(sheet, header, problems)
    signs = {cell for position in needed for cell in set(map(itemgetter(position), rows)) if _is_gap(cell)}
    signs.add(header.cells[needed[0]])
    needed_cells = itemgetter(*needed, needed[0])  # One position alone would give a cell, not a tuple.
    is_data = [
        signs.isdisjoint(needed_cells(cells)) or (cells != header.cells and not _stands_apart(cells, needed))
        for cells in rows
    ]
    return list(compress(numbers, is_data)), list(compress(rows, is_data))


def _as_wide_as_header(sheet: Sheet, header: Header, problems: ProblemList) -> tuple[Sequence[int], list[Cells]]:
    width = len(header.cells)
    numbers, rows = sheet.row_numbers[header.row_index + 1 :], list(sheet.rows[header.row_index + 1 :])
    blank = [""] * width
    for index in [index for index, cells in enumerate(rows) if len(cells) != width]:
        cells = rows[index]
        if filled(cells[width:]):
            problems.add(numbers[index], None, _too_many_cells(len(cells), width, sheet.separator))
            cells = []
        rows[index] = [*cells, *blank][:width] if cells else blank
    return numbers, rows


def _stands_apart(cells: Cells, needed: list[int]) -> bool:
    return any(_is_gap(cells[position]) for position in needed) and _is_decoration(cells)


def _is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip(" \t\xa0-=_")


def _is_decoration(cells: Cells) -> bool:
    """A blank row, a ruled line, units, a footer, or a total's label with only figures beside it."""
    written = filled(cells)
    if all(_matches(_RULE, cell) or _matches(_UNIT, cell) for cell in written):
        return True
    label, *rest = written
    if not rest and _matches(_FOOTER, label):
        return True
    return _matches(_TOTAL, label) and all(isinstance(cell, int | float) or _matches(_FIGURE, cell) for cell in rest)


def _matches(pattern: re.Pattern[str], cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) <= _LONGEST_LABEL and bool(pattern.fullmatch(cell.strip()))


def _too_many_cells(count: int, width: int, separator: str | None) -> str:
    return f"has {count} cells where the header has {width}; put quote marks round any value with {separator!r}"
