"""Cells of a workbook that show the user something other than what the parser reports.

The parser gives an empty cell for `#N/A` and for a formula never calculated, 41 for a receipt formatted to
show 0041, and 0.25 for 25%. Each would be a silent misread.
"""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

from siloclear.tables import limits
from siloclear.tables.sheet import Cell

Rows = list[list[Cell]]

_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
_DISGUISING_FORMAT = re.compile(r"0{2,30}|[0#.,]+%")


def disguising_formats(custom: Mapping[int, str], format_of_each_style: Iterable[int]) -> dict[int, str]:
    """Number formats that pad with zeros or show a percentage, by the style number that cells cite."""
    codes = {**_BUILT_IN_FORMATS, **custom}
    used = (codes.get(number, "") for number in format_of_each_style)
    return {style: code for style, code in enumerate(used) if _DISGUISING_FORMAT.fullmatch(code)}


def show_text(rows: Rows, row: int, column: int, text: str) -> None:
    if _within(rows, row, column):
        rows[row][column] = text


def show_formatted(rows: Rows, row: int, column: int, code: str) -> None:
    number = rows[row][column] if _within(rows, row, column) else None
    if isinstance(number, bool) or not isinstance(number, int | float):
        return
    if not abs(number) < 10**limits.MOST_DIGITS:
        return
    if code.endswith("%"):
        rows[row][column] = f"{Decimal(f'{number:.15g}').scaleb(2):f}%"
    elif number == int(number):
        rows[row][column] = str(int(number)).zfill(len(code))


def _within(rows: Rows, row: int, column: int) -> bool:
    return 0 <= row < len(rows) and column < len(rows[row])
