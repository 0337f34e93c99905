"""The rows below a header that hold data, each as wide as the header."""

import re
from itertools import islice

from siloclear.tables.header import Header
from siloclear.tables.problems import ProblemList
from siloclear.tables.sheet import Cell, Cells, Sheet, filled, is_blank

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


def data_rows(
    sheet: Sheet, header: Header, needed: list[int], problems: ProblemList
) -> tuple[list[int], list[Cells]]:
    """`needed` holds the positions that every row of data fills, so a total row gives itself away."""
    width, first_header = len(header.cells), header.cells[needed[0]]
    numbers, rows = [], []
    for number, cells in islice(zip(sheet.row_numbers, sheet.rows, strict=True), header.row_index + 1, None):
        if len(cells) != width:
            if filled(cells[width:]):
                problems.add(number, None, _too_many_cells(len(cells), width, sheet.separator))
                continue
            cells = [*cells[:width], *[""] * (width - len(cells))]
        for position in needed:
            cell = cells[position]
            if cell == "" or (isinstance(cell, str) and cell[0] in " \t\xa0-=_" and _is_gap(cell)):
                is_data = not _is_decoration(cells)
                break
        else:
            is_data = cells[needed[0]] != first_header or list(cells) != list(header.cells)
        if is_data:
            numbers.append(number)
            rows.append(cells)
    return numbers, rows


def _is_gap(cell: str) -> bool:
    return is_blank(cell) or cell.strip() == "-" or bool(_RULE.fullmatch(cell))


def _is_decoration(cells: Cells) -> bool:
    """A blank row, a ruled line, units, a footer, or a total's label with only figures beside it."""
    written = filled(cells)
    if all(_matches(_RULE, cell) or _matches(_UNIT, cell) for cell in written):
        return True
    label, *rest = written
    if not rest and _matches(_FOOTER, label):
        return True
    return _matches(_TOTAL, label) and all(
        isinstance(cell, int | float) or _matches(_FIGURE, cell) for cell in rest
    )


def _matches(pattern: re.Pattern[str], cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) <= _LONGEST_LABEL and bool(pattern.fullmatch(cell.strip()))


def _too_many_cells(count: int, width: int, separator: str | None) -> str:
    return (
        f"has {count} cells where the header has {width}; put quote marks round any value with {separator!r}"
    )
