"""`siloclear init`: an empty table, with its header, for everything that `run` reads."""

import io
from pathlib import Path
from typing import Any

import xlsxwriter  # type: ignore[import-untyped]

from siloclear.tables import Folder, Table, day_tables, kinds
from siloclear.tables.folder import SUFFIXES
from siloclear.tables.writer import csv_line
from siloclear_cli.failures import Failure

WORKBOOK = "day.xlsx"
TABLES: tuple[tuple[Table[Any], str], ...] = (
    (day_tables.ACCOUNTS, "Every buyer and seller. vat_registered is yes or no."),
    (day_tables.SILOS, "The approved silos."),
    (day_tables.TARIFFS, "item is storage (a day), location, grade, origin or fee. applies_to may be * for all."),
    (day_tables.RECEIPTS, "Every receipt that is tendered or offered. form is E (electronic) or P (paper)."),
    (day_tables.POSITIONS, "At the close of trading: long is positive, and short negative. An expiry is like 2026-07."),
    (day_tables.PRICES, "The day's MTMs. The JSE's daily price report may take this table's place."),
    (day_tables.NOTICES, "A row for each receipt in a notice. May stay empty."),
    (day_tables.ORDERS, "side is bid, offer or cancel. An offer's receipts are separated by spaces. May stay empty."),
    (day_tables.SNAPSHOTS, "Five for each contract that has no row in prices. May stay empty."),
    (day_tables.PREVIOUS, "The day before's MTMs, for snapshots that have no trade. May stay empty."),
)
_EXCEL_TEXT = 49
"""The number of the built-in format, which spreadsheets show as Text."""
_KEPT_AS_TEXT = (kinds.IDENTIFIER, kinds.IDENTIFIERS, kinds.CODE, kinds.TEXT, kinds.ORIGIN, kinds.EXPIRY)


def write_templates(folder: Path, as_workbook: bool) -> list[str]:
    """Gives a line for each table. One that the user has, in any form, is left alone."""
    if folder.exists() and not folder.is_dir():
        raise Failure(f"{folder} is a file. Name a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    if as_workbook:
        # A workbook is read only when it is alone in its folder.
        if others := sorted(path.name for path in folder.iterdir() if path.name.lower().endswith(SUFFIXES)):
            raise Failure(f"{folder / others[0]} is already there, and a workbook must be alone. Name a new folder.")
        return [_written(folder / WORKBOOK, _workbook()), *(f"  {table.name}: {about}" for table, about in TABLES)]
    present = Folder(folder)
    if present.is_workbook:
        raise Failure(f"{folder} already holds a workbook of tables, which files would hide. Name a new folder.")
    return [
        f"Kept your {table.name}."
        if present.has(table)
        else f"{_written(folder / f'{table.name}.csv', csv_line(list(table.columns)).encode())} {about}"
        for table, about in TABLES
    ]


def _written(path: Path, content: bytes) -> str:
    with path.open("xb") as file:
        file.write(content)
    return f"Wrote {path.name}."


def _workbook() -> bytes:
    """Excel drops a number's leading zeros, and makes a date of Jul-26, unless the column is text beforehand."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        text, day = (workbook.add_format({"num_format": shown}) for shown in (_EXCEL_TEXT, "yyyy-mm-dd"))
        needed, optional = workbook.add_format({"bold": True}), workbook.add_format({"italic": True})
        for table, about in TABLES:
            sheet = workbook.add_worksheet(table.name)
            sheet.freeze_panes(1, 0)
            sheet.write_comment(0, 0, f"{about} Columns in italics are optional.", {"x_scale": 2, "y_scale": 1.5})
            for place, (header, column) in enumerate(table.columns.items()):
                shown = text if column.kind in _KEPT_AS_TEXT else day if column.kind is kinds.DATE else None
                sheet.set_column(place, place, max(len(header) + 3, 14), shown)
                sheet.write_string(0, place, header, needed if column.column_required else optional)
    return content.getvalue()
