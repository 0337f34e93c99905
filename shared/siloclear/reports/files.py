"""A report's three formats, and its file's name."""

import hashlib
import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from siloclear.reports.printing import report_pdf
from siloclear.reports.report import Report
from siloclear.reports.workbook import report_xlsx
from siloclear.tables.writer import csv_line

Extension = Literal["csv", "xlsx", "pdf"]
_PLAIN = re.compile(r"[A-Z0-9-]+")


class Format(NamedTuple):
    media_type: str
    write: Callable[[Report], bytes]


def report_csv(report: Report) -> bytes:
    """An unfinished report ends with a row that says so, since it may have no other."""
    lines = [csv_line([column.name for column in report.columns]), *map(csv_line, report.rows)]
    if warning := report.unfinished_warning:
        lines.append(csv_line([warning, *[None] * (len(report.columns) - 1)]))
    return "".join(lines).encode()


FORMATS: dict[Extension, Format] = {
    "csv": Format("text/csv", report_csv),
    "xlsx": Format("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", report_xlsx),
    "pdf": Format("application/pdf", report_pdf),
}


def file_name(report: Report, extension: Extension) -> str:
    party = f"-{_spelt_safely(report.party.code)}" if report.party else ""
    return f"{report.name}-{report.day}{party}{'.unfinished' if report.unfinished else ''}.{extension}"


def _spelt_safely(code: str) -> str:
    """No two codes share a spelling, even on a disk that ignores case."""
    if _PLAIN.fullmatch(code):
        return code
    return f"{re.sub(r'[^A-Za-z0-9-]', '_', code)}_{hashlib.sha256(code.encode()).hexdigest()[:16]}"
