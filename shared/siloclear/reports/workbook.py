"""A report as an Excel workbook. Each cell is written as its own type, so text never becomes a formula or a link."""

import io
from collections.abc import Sequence
from datetime import datetime, time
from functools import partial
from typing import Any

from siloclear.reports.report import Column, Report, Row
from siloclear.tables.writer import Value

MOST_ROWS = 200_000
"""Excel holds 1,048,576, but a workbook is built in memory, and one so long would take gigabytes."""
HEADER_ROW = 3
_WIDEST = 80
_NUMBER_FORMATS = {"text": "@", "date": "yyyy-mm-dd", "count": "#,##0", "rand": "#,##0.00"}
_ACCENT, _TINT, _ALERT = "#1F4D3A", "#EEF3EF", "#8F2D14"


def report_xlsx(report: Report) -> bytes:
    # Imported here so that commands and services that make no workbook never load it.
    import xlsxwriter  # type: ignore[import-untyped]

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # With the report's own day for its date, the same rows give the same bytes.
        book.set_properties({"title": report.title, "created": datetime.combine(report.day, time.min)})
        _add_rows(book, report)
        _add_summary(book, report)
    return content.getvalue()


def _add_sheet(book: Any, name: str, report: Report) -> Any:
    sheet = book.add_worksheet(name)
    sheet.write_string(0, 0, report.title, book.add_format({"bold": True, "font_size": 14, "font_color": _ACCENT}))
    sheet.write_string(1, 0, f"{report.dated} · {report.audience}")
    if warnings := report.warnings(MOST_ROWS):
        sheet.write_string(2, 0, " ".join(warnings), book.add_format({"bold": True, "font_color": _ALERT}))
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 0)
    return sheet


def _add_rows(book: Any, report: Report) -> None:
    sheet, rows = _add_sheet(book, report.title, report), report.rows[:MOST_ROWS]
    for across, column in enumerate(report.columns):
        header = {"bold": True, "bg_color": _TINT, "font_color": _ACCENT, "bottom": 1}
        sheet.write_string(HEADER_ROW, across, column.title, book.add_format(header))
        sheet.set_column(across, across, _width(column, across, rows))
        style = book.add_format({"num_format": _NUMBER_FORMATS[column.kind]})
        write = {"text": partial(_write_text, sheet), "date": sheet.write_datetime}.get(column.kind, sheet.write_number)
        for down, row in enumerate(rows, HEADER_ROW + 1):
            if row[across] is not None:
                write(down, across, row[across], style)
    sheet.freeze_panes(HEADER_ROW + 1, 0)
    sheet.repeat_rows(HEADER_ROW)
    sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(report.columns) - 1)


def _write_text(sheet: Any, down: int, across: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for XML of its own, and does not escape it. In pieces, it does.
        sheet.write_rich_string(down, across, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(down, across, text, style)


def _width(column: Column, across: int, rows: Sequence[Row]) -> float:
    """With room for capitals, and for the header's filter button."""
    longest = max((len(_shown(value, column)) for value in {row[across] for row in rows} - {None}), default=0)
    return min(max(longest * (1.25 if column.kind == "text" else 1) + 2, len(column.title) + 4), _WIDEST)


def _shown(value: Value, column: Column) -> str:
    return f"{value:,}" if column.kind in ("count", "rand") else str(value)


def _add_summary(book: Any, report: Report) -> None:
    sheet, down = _add_sheet(book, "Summary" if report.sums else "Notes", report), HEADER_ROW + 1
    bold, money = book.add_format({"bold": True}), book.add_format({"num_format": _NUMBER_FORMATS["rand"]})
    sheet.set_column(0, 0, 40)
    sheet.set_column(1, 1, 24)
    if report.outcome:
        sheet.write_string(down, 0, report.outcome, bold)
        down += 2
    for title, lines in report.sums:
        sheet.write_string(down, 0, f"{title} (R)", bold)
        for line, (name, amount) in enumerate(lines, down + 1):
            sheet.write_string(line, 0, name)
            sheet.write_number(line, 1, amount, money)
        down += len(lines) + 2
    for line, note in enumerate(report.notes, down):
        sheet.write_string(line, 0, note)
