"""An Excel workbook to its sheets."""

import pickle
import subprocess
import sys
from typing import NamedTuple

from siloclear.tables import limits, workbook_process
from siloclear.tables.problems import unusable
from siloclear.tables.sheet import Cell, Sheet

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_DAMAGED = (
    "cannot be opened as a workbook: it is damaged, or has stray cells far from its table; "
    "copy the table to a new workbook, or save it as CSV"
)
_FAILURES = {
    workbook_process.TOO_MANY_CELLS: (
        f"spans more than the limit of {limits.MOST_CELLS:,} cells; delete any stray cells far from the table"
    ),
    workbook_process.PASSWORD_PROTECTED: "is protected by a password; save a copy without one",
}


class Worksheet(NamedTuple):
    name: str
    hidden: bool
    rows: list[list[Cell]]

    def cited_as(self, file: str) -> Sheet:
        return Sheet(file, self.rows, range(1, len(self.rows) + 1))


def is_workbook(content: bytes) -> bool:
    """By content, because exports often carry the wrong extension."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(file: str, content: bytes) -> list[Worksheet]:
    # Imported here so that reading CSV does not wait for the archive and XML libraries.
    from siloclear.tables.xls_display import show_xls_as_displayed
    from siloclear.tables.xlsx_archive import unpacked_size
    from siloclear.tables.xlsx_display import show_xlsx_as_displayed

    zipped = content.startswith(_ZIP)
    worksheets = _parse(file, content, unpacked_size(file, content) if zipped else len(content))
    show_as_displayed = show_xlsx_as_displayed if zipped else show_xls_as_displayed
    show_as_displayed(file, content, {worksheet.name: worksheet.rows for worksheet in worksheets})
    return worksheets


def _parse(file: str, content: bytes, unpacked_bytes: int) -> list[Worksheet]:
    command = [sys.executable, "-P", workbook_process.__file__, str(unpacked_bytes), str(limits.MOST_CELLS)]
    try:
        parser = subprocess.run(
            command, input=content, capture_output=True, timeout=limits.MOST_WORKBOOK_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        message = f"took more than {limits.MOST_WORKBOOK_SECONDS} seconds to open; save it as CSV"
        raise unusable(file, message) from None
    if parser.returncode:
        raise unusable(file, _FAILURES.get(parser.returncode, _DAMAGED))
    return [Worksheet(*sheet) for sheet in pickle.loads(parser.stdout)]
