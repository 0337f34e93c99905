"""The one CSV writer."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path

Value = str | int | Decimal | date | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A South African Excel splits on semicolons, which would start a new cell, perhaps a formula, mid-text.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Value]]) -> None:
    """UTF-8 with LF line ends. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    write_lines(path, header, map(csv_line, rows))


def write_lines(path: Path, header: Sequence[str], lines: Iterable[str]) -> None:
    """For rows that have been through `csv_line`."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_line(header))
        file.writelines(lines)


def csv_line(values: Sequence[Value]) -> str:
    """One row as `write_csv` writes it, with its line end."""
    # A lone empty cell is quoted, or its row would read as a blank line.
    return (",".join(map(_cell, values)) or '""') + "\n"


def _cell(value: Value) -> str:
    if isinstance(value, str):
        return value if value.isalnum() else _text(value)
    if value is None:
        return ""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int):
        return str(value)
    raise TypeError(f"A CSV cell is str, int, Decimal, date or None, not {value!r}")


def _text(text: str) -> str:
    if text.startswith(_FORMULA_STARTS):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
