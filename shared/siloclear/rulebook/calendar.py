"""Business days, and the dates in the life of an expiry (sections 2.3, 2.4, 3.1 e and 3.1 g)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import holidays

from siloclear.rulebook.figures import Activity, CalendarRules

JOHANNESBURG = ZoneInfo("Africa/Johannesburg")
CLOSURE_NOTICE_DAYS = 14


def moment(day: date, clock: time) -> datetime:
    return datetime.combine(day, clock, JOHANNESBURG)


def day_of(instant: datetime) -> date:
    return instant.astimezone(JOHANNESBURG).date()


def expiry_of(day: date) -> str:
    return f"{day.year:04}-{day.month:02}"


def month_start(expiry: str, months_later: int = 0) -> date:
    year, month = divmod(int(expiry[:4]) * 12 + int(expiry[5:]) - 1 + months_later, 12)
    return date(year, month + 1, 1)


@dataclass(frozen=True)
class ExpiryDates:
    listed: date | None
    option_expiry: date
    first_position_day: date
    first_notice_day: date
    first_delivery_day: date
    last_trading_day: date
    last_notice_day: date
    last_delivery_day: date


class Calendar:
    def __init__(self, rules: CalendarRules) -> None:
        self._rules = rules
        try:
            self._holidays = holidays.country_holidays(rules.country)
        except NotImplementedError:
            raise ValueError(f"calendar.country: no public holidays are known for {rules.country}") from None
        self._dates: dict[str, ExpiryDates] = {}

    def is_open(self, day: date, activity: Activity = "business") -> bool:
        closure = self._rules.closures.get(day)
        if closure and {"business", activity} & set(closure.closed_for):
            return False
        return day.weekday() < 5 and day not in self._holidays

    def shift(self, day: date, days: int, activity: Activity = "business") -> date:
        """So many open days later, or earlier if negative."""
        step = timedelta(days=1 if days > 0 else -1)
        for _ in range(abs(days)):
            day += step
            while not self.is_open(day, activity):
                day += step
        return day

    def on_or_after(self, day: date, activity: Activity = "business") -> date:
        return day if self.is_open(day, activity) else self.shift(day, 1, activity)

    def on_or_before(self, day: date, activity: Activity = "business") -> date:
        return day if self.is_open(day, activity) else self.shift(day, -1, activity)

    def is_hedging_month(self, expiry: str) -> bool:
        return int(expiry[5:]) in self._rules.hedging_months

    def expiries_from(self, day: date, hedging_only: bool) -> Iterator[str]:
        month = month_start(expiry_of(day))
        while True:
            expiry = expiry_of(month)
            if not hedging_only or self.is_hedging_month(expiry):
                yield expiry
            month = month_start(expiry, 1)

    def dates(self, expiry: str) -> ExpiryDates:
        if expiry not in self._dates:
            self._dates[expiry] = self._worked_out(expiry)
        return self._dates[expiry]

    def _worked_out(self, expiry: str) -> ExpiryDates:
        """A date that follows from a pinned one moves with it."""
        pinned = self._rules.pinned.get(expiry, {})
        start, end = month_start(expiry), month_start(expiry, 1)
        listed = self.shift(self.on_or_after(start), -self._rules.listing_days)
        first_notice = pinned.get("first_notice_day", self.on_or_after(self.shift(start, -1), "notice"))
        first_position = self.shift(first_notice, -self._rules.position_days.on(start))
        last_trading = pinned.get("last_trading_day", self.on_or_before(self.shift(end, -6), "trading"))
        last_notice = pinned.get("last_notice_day", self.shift(last_trading, 1, "notice"))
        return ExpiryDates(
            listed=pinned.get("listed", None if self.is_hedging_month(expiry) else listed),
            option_expiry=pinned.get("option_expiry", self.on_or_before(self.shift(start, -5), "trading")),
            first_position_day=pinned.get("first_position_day", first_position),
            first_notice_day=first_notice,
            first_delivery_day=pinned.get("first_delivery_day", self.shift(first_notice, 1, "delivery")),
            last_trading_day=last_trading,
            last_notice_day=last_notice,
            last_delivery_day=pinned.get("last_delivery_day", self.shift(last_notice, 1, "delivery")),
        )

    def warnings(self) -> list[str]:
        return [
            f"The closure on {day} was declared on {closure.declared}, with less than "
            f"{CLOSURE_NOTICE_DAYS} days' notice. Pin any published date that it should not move."
            for day, closure in sorted(self._rules.closures.items())
            if closure.declared and (day - closure.declared).days < CLOSURE_NOTICE_DAYS
        ]
