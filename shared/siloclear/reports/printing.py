"""A report as a PDF."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from siloclear.documents.notation import day
from siloclear.documents.typesetting import typeset
from siloclear.reports.report import Column, Report, Row, Section
from siloclear.rulebook.money import rand
from siloclear.tables.writer import Value

MOST_ROWS = 1_000
"""About 30 pages. Typesetting holds them all in memory: half a gigabyte, if every row must wrap."""


def report_pdf(report: Report) -> bytes:
    sections, room = [], MOST_ROWS
    for section in report.sections:
        sections.append(_section(report.columns, section, room))
        room = max(room - len(section.rows), 0)
    return typeset(
        "report",
        {
            "title": report.title,
            "audience": report.audience,
            "day_title": report.day_title,
            "day": day(report.day),
            "unfinished": bool(report.unfinished),
            "warnings": report.warnings(MOST_ROWS),
            "outcome": report.outcome,
            "sums": [(title, [(name, rand(amount)) for name, amount in lines]) for title, lines in report.sums],
            "columns": [(it.name, it.title, it.kind in ("count", "rand")) for it in report.columns if it.printed],
            "sections": sections,
            "if_empty": "Nothing so far." if report.unfinished else report.if_empty,
            "notes": report.notes,
        },
    )


def _section(columns: Sequence[Column], section: Section, room: int) -> dict[str, object]:
    printed = [(across, column) for across, column in enumerate(columns) if column.printed]
    totals = {column.name: _text(_total(section.rows, across)) for across, column in printed if column.summed}
    return {
        "title": section.title,
        "rows": [{column.name: _text(row[across]) for across, column in printed} for row in section.rows[:room]],
        "left_out": f"{len(section.rows) - room:,}" if len(section.rows) > room else None,
        "totals": {printed[0][1].name: "Total", **totals},
    }


def _total(rows: Sequence[Row], across: int) -> int | Decimal:
    return sum(value for row in rows if isinstance(value := row[across], int | Decimal))


def _text(value: Value) -> str:
    if isinstance(value, int | Decimal):
        return f"{value:,}"
    return day(value) if isinstance(value, date) else value or ""
