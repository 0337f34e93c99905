"""When the underlying and its currency are read (notice F7120)."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Protocol, TypeVar
from zoneinfo import ZoneInfo

from siloclear.messages.base import Refused
from siloclear.rulebook.calendar import JOHANNESBURG, moment
from siloclear.rulebook.idx import IdxRules


class Timed(Protocol):
    @property
    def at(self) -> datetime: ...


R = TypeVar("R", bound=Timed)


def valuation_time(rules: IdxRules, day: date) -> datetime:
    """Valuation Date and Time: the scheduled close."""
    return moment(day, rules.early_closes.get(day, rules.valuation_time.on(day)))


def underlying_expiry_time(rules: IdxRules, expiry: date) -> datetime:
    return datetime.combine(expiry, rules.underlying_expiry_time, rules.expiry_zone)


def fx_expiry_times(rules: IdxRules, expiry: date) -> list[datetime]:
    first = datetime.combine(expiry, rules.first_fx_reading, rules.expiry_zone)
    return [first + timedelta(seconds=rules.fx_seconds_apart * number) for number in range(rules.fx_readings)]


def check_taken_at(at: datetime, due: datetime, what: str) -> None:
    if _second(at) != _second(due):
        raise Refused(
            "reading_outside_window",
            f"{what} was read at {_shown(at, due)}. Give the reading of {_shown(due, due)}.",
        )


def in_turn(readings: Sequence[R], times: Sequence[datetime], what: str = "FX") -> list[R]:
    """Currency Expiration Time: one reading for each of the times, and no other."""
    due = {_second(at): at for at in times}
    taken: dict[datetime, R] = {}
    for reading in readings:
        second, shown = _second(reading.at), _shown(reading.at, times[0])
        if second not in due:
            inside = min(due) < second < max(due)
            raise Refused(
                "reading_off_schedule" if inside else "reading_outside_window",
                f"One {what} reading was taken at {shown}. Give {len(times)} evenly spaced readings, "
                f"from {times[0]:%H:%M:%S} to {_shown(times[-1], times[0])}.",
            )
        if second in taken:
            raise Refused("reading_repeated", f"There are two {what} readings for {shown}. Give one.")
        taken[second] = reading
    if missing := [at for second, at in due.items() if second not in taken]:
        raise Refused(
            "too_few_readings",
            f"There are {len(taken)} {what} readings of the {len(times)} needed. "
            f"The first one missing is that of {_shown(missing[0], missing[0])}.",
        )
    return [taken[second] for second in due]


def _second(at: datetime) -> datetime:
    return at.astimezone(UTC).replace(microsecond=0)


def _shown(at: datetime, like: datetime) -> str:
    """In the rule's own zone, and in Johannesburg's too, since the gap between them changes twice a year."""
    zone = like.tzinfo
    assert isinstance(zone, ZoneInfo)
    there = f"{at.astimezone(zone):%H:%M:%S} {zone.key.rpartition('/')[2].replace('_', ' ')} time"
    here = "" if zone.key == JOHANNESBURG.key else f" ({at.astimezone(JOHANNESBURG):%H:%M:%S} in Johannesburg)"
    return f"{there}{here} on {at.astimezone(zone):%Y-%m-%d}"
