"""Dates. The day comes before the month."""

import re
from datetime import date, datetime, timedelta, timezone

from siloclear.tables.kinds.kind import CellReader, Evidence, Kind, UnreadableCell
from siloclear.tables.kinds.months import MONTHS, full_year
from siloclear.tables.sheet import Cell, quoted

# South Africa has kept this offset all year since 1944.
SOUTH_AFRICAN_TIME = timezone(timedelta(hours=2))
_SERIAL_ZERO = date(1899, 12, 30)
_SERIALS = range(25_569, 73_051)  # 1970 to 2099
_YEARS = range(1900, 10_000)

_GAP = r"(?:[-/.,] ?| )"
_YEAR = r"(?P<year>\d{4}|\d{2})"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|ste|de)?"
_NAME = r"(?P<month>[a-z]{3,9})"
_DAY_FIRST = re.compile(rf"(?P<day>\d{{1,2}}){_GAP}(?P<month>\d{{1,2}}){_GAP}{_YEAR}")
_FORMS = (
    re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<month>\d{{1,2}}|[a-z]{{3,9}}){_GAP}{_DAY}"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d{2})(?P<day>\d{2})"),
    _DAY_FIRST,
    re.compile(rf"{_DAY}{_GAP}?{_NAME}{_GAP}?{_YEAR}"),
    re.compile(rf"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}"),
)
_WEEKDAY = re.compile(r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|[a-z]+dag),? ")
_TIME_OF_DAY = re.compile(r"[ t]\d{1,2}:\d{2}(?::\d{2}(?:\.\d+)?)?(?: ?[ap]m)?$")
ZONED = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[-+]\d\d:?\d\d)")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")


def read_date(cell: Cell) -> date:
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    if (serial := _SERIAL.fullmatch(text)) and int(serial[1]) in _SERIALS:
        return _SERIAL_ZERO + timedelta(days=int(serial[1]))
    try:
        return _written_date(text)
    except (ValueError, OverflowError):
        raise UnreadableCell("is not a day of the calendar; write a date such as 2021-07-05") from None


def _written_date(text: str) -> date:
    if ZONED.fullmatch(text):
        return datetime.fromisoformat(text).astimezone(SOUTH_AFRICAN_TIME).date()
    bare = _date_alone(text)
    for form in _FORMS:
        if (parts := form.fullmatch(bare)) and full_year(parts["year"]) in _YEARS:
            month = MONTHS.get(parts["month"]) or int(parts["month"])
            return date(full_year(parts["year"]), month, int(parts["day"]))
    raise UnreadableCell("is not a date; write one such as 2021-07-05 or 05/07/2021")


def _date_alone(text: str) -> str:
    return _TIME_OF_DAY.sub("", _WEEKDAY.sub("", text[:100].casefold()))


def leading_numbers(cell: Cell) -> tuple[int, int] | None:
    """The two numbers that could be day and month either way round, as in 05/07/2021."""
    parts = _DAY_FIRST.fullmatch(_date_alone(cell)) if isinstance(cell, str) else None
    return (int(parts["day"]), int(parts["month"])) if parts else None


def month_first_witness(evidence: Evidence) -> Cell | None:
    """A cell that proves the column month-first, unless another proves it day-first."""
    pairs = {cell: pair for cell in evidence.distinct_cells if (pair := leading_numbers(cell))}
    if any(first > 12 for first, _ in pairs.values()):
        return None
    return next((cell for cell, (_, second) in pairs.items() if 12 < second <= 31), None)


def day_first_dates(evidence: Evidence) -> CellReader:
    witness = month_first_witness(evidence)

    def read(cell: Cell) -> date:
        if witness is not None and leading_numbers(cell):
            raise month_first(witness)
        return read_date(cell)

    return read


def month_first(witness: Cell) -> UnreadableCell:
    return UnreadableCell(
        f"is in a column that can only be month-first, as {quoted(witness)} shows; "
        "put the day first, or write dates such as 2021-07-05"
    )


DATE: Kind = day_first_dates
