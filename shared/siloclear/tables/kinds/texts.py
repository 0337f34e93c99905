"""Names, codes and identifiers."""

import re

from siloclear.tables import limits
from siloclear.tables.kinds.kind import UnreadableCell, cell_by_cell
from siloclear.tables.sheet import Cell

_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d+|\d[.,]\d+[Ee]\d+")
_WHOLE_NUMBER_AS_FLOAT = re.compile(r"\d+\.0")
_BETWEEN_IDENTIFIERS = re.compile(r"[\s,;]+")
_ROUNDED = (
    "is a number that a spreadsheet has rounded, so its last digits are lost; "
    "format the column as text and enter it again"
)


def read_text(cell: Cell) -> str:
    if not isinstance(cell, str):
        return _number_as_text(cell)
    if "\n" in cell:
        raise UnreadableCell("runs over more than one line; remove the line break, or a stray quote mark")
    if len(cell) > limits.MOST_CHARACTERS:
        raise UnreadableCell(f"is longer than {limits.MOST_CHARACTERS} characters; shorten it")
    return cell


def _number_as_text(cell: Cell) -> str:
    if not isinstance(cell, int | float):
        raise UnreadableCell("is a date or time where text belongs; format the column as text and retype it")
    if not abs(cell) < 10**limits.MOST_DIGITS:
        raise UnreadableCell(_ROUNDED)
    return repr(cell).removesuffix(".0")


def read_identifier(cell: Cell) -> str:
    text = read_text(cell)
    if "." not in text and "+" not in text and "," not in text:
        return text
    if _SCIENTIFIC.fullmatch(text):
        raise UnreadableCell(_ROUNDED)
    return text.removesuffix(".0") if _WHOLE_NUMBER_AS_FLOAT.fullmatch(text) else text


def _read_identifiers(cell: Cell) -> tuple[str, ...]:
    text = cell if isinstance(cell, str) else read_text(cell)
    if _SCIENTIFIC.fullmatch(text):
        raise UnreadableCell(_ROUNDED)
    return tuple(read_identifier(part) for part in _BETWEEN_IDENTIFIERS.split(text) if part)


def _read_address(cell: Cell) -> str:
    if isinstance(cell, str):
        cell = ", ".join(line.rstrip(",") for line in cell.splitlines() if line)
    return read_text(cell)


TEXT = cell_by_cell(read_text)
CODE = cell_by_cell(lambda cell: read_text(cell).upper())
ADDRESS = cell_by_cell(_read_address)
IDENTIFIER = cell_by_cell(read_identifier)
IDENTIFIERS = cell_by_cell(_read_identifiers)
