"""Times of day, South African time, without a zone."""

import re
from datetime import date, datetime, time, timedelta

from siloclear.tables.kinds.dates import SOUTH_AFRICAN_TIME, ZONED, read_date
from siloclear.tables.kinds.kind import CellReader, Evidence, Kind, UnreadableCell
from siloclear.tables.sheet import Cell

_CLOCK = re.compile(
    r"(?:(?P<date>.{6,30}?)[ t])??"
    r"(?P<hour>\d{1,2})[:h](?P<minute>\d{2})(?::(?P<second>\d{2})(?:[.,](?P<fraction>\d{1,9}))?)?"
    r" ?(?P<half>[ap]\.?m\.?|[vn]m\.?)?(?: ?sast)?"
)
# With fewer places it is more likely a time typed with a point, or too coarse to give the second.
_FRACTION_OF_DAY = re.compile(r"0[.,]\d{5,20}")
_SECONDS_PER_DAY = 86_400
_NOT_A_TIME = "is not a time of day; write one such as 09:10 or 14:15:01"


def _times(evidence: Evidence) -> CellReader:
    def read(cell: Cell) -> time:
        try:
            day, moment = _day_and_time(cell)
        except (ValueError, OverflowError, UnreadableCell):
            raise UnreadableCell(_NOT_A_TIME) from None
        if day and evidence.day and day != evidence.day:
            raise UnreadableCell(f"is not on {evidence.day}, the day being read; check the file and the date")
        return moment

    return read


def _day_and_time(cell: Cell) -> tuple[date | None, time]:
    if isinstance(cell, str):
        return _written(cell)
    if isinstance(cell, datetime):
        return cell.date(), _to_the_second(cell.time())
    if isinstance(cell, time):
        return None, _to_the_second(cell)
    if isinstance(cell, timedelta):
        return None, _after_midnight(cell.total_seconds())
    if isinstance(cell, float) and cell > 0:
        return None, _after_midnight(cell * _SECONDS_PER_DAY)
    raise ValueError(cell)


def _written(text: str) -> tuple[date | None, time]:
    if ZONED.fullmatch(text):
        moment = datetime.fromisoformat(text).astimezone(SOUTH_AFRICAN_TIME)
        return moment.date(), moment.time()
    if _FRACTION_OF_DAY.fullmatch(text):
        return None, _after_midnight(float(text.replace(",", ".")) * _SECONDS_PER_DAY)
    clock = _CLOCK.fullmatch(text.casefold())
    if not clock:
        raise ValueError(text)
    hour = _hour(int(clock["hour"]), clock["half"])
    microsecond = int((clock["fraction"] or "").ljust(6, "0")[:6])
    day = read_date(clock["date"]) if clock["date"] else None
    return day, time(hour, int(clock["minute"]), int(clock["second"] or 0), microsecond)


def _hour(hour: int, half: str | None) -> int:
    if half is None:
        return hour
    if not 1 <= hour <= 12:
        raise ValueError(hour)
    return hour % 12 + (12 if half[0] in "pn" else 0)


def _to_the_second(moment: time) -> time:
    """A spreadsheet keeps a time as a fraction of a day, and shows the nearest second."""
    return _after_midnight(moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6)


def _after_midnight(seconds: float) -> time:
    minutes, second = divmod(round(seconds), 60)
    return time(minutes // 60, minutes % 60, second)


TIME: Kind = _times
