"""When prices are taken, and which contracts can have one (Appendix I)."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple

from siloclear.messages.base import Refused
from siloclear.rulebook.book import Rulebook
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.money import rand
from siloclear.rulebook.timetable import timetable

SNAPSHOTS = 5
MINUTE = timedelta(minutes=1)


class VolatilityWindows(NamedTuple):
    trades_from: datetime
    quotes_from: datetime
    quotes_until: datetime


def options_expire(rulebook: Rulebook, day: date) -> bool:
    """Of any month. All products then share the early window, which keeps the spreads between them."""
    calendar = rulebook.calendar
    days = (calendar.dates(expiry).option_expiry for expiry in calendar.expiries_from(day, hedging_only=False))
    return day in takewhile(lambda option_expiry: option_expiry <= day, days)


def window_opens(rulebook: Rulebook, day: date) -> datetime:
    """Appendix I 1 and 3: the last five minutes of trading, or sooner for all expiries when options expire."""
    times = timetable(rulebook.figures.day, day)
    return (times.early_window_ends if options_expire(rulebook, day) else times.trading_closes) - SNAPSHOTS * MINUTE


def volatility_windows(rulebook: Rulebook, day: date) -> VolatilityWindows:
    """Appendix I 2.2 and 2.3."""
    closes, rules = timetable(rulebook.figures.day, day).trading_closes, rulebook.figures.pricing.volatility
    before = rules.trades_from_minutes, rules.quotes_from_minutes, rules.quotes_until_minutes
    return VolatilityWindows(*(closes - minutes.on(day) * MINUTE for minutes in before))


def is_trading(rulebook: Rulebook, product: str, expiry: str, day: date) -> bool:
    try:
        rulebook.check_trading(product, expiry, day)
    except Refused:
        return False
    return True


def check_option(rulebook: Rulebook, product: str, expiry: str, strike: Decimal, day: date) -> None:
    """Section 6."""
    interval = rulebook.figures.exercise.strike_interval.on(day)
    if strike <= 0 or strike % interval:
        raise Refused("bad_strike", f"There is no strike of {strike:f}. Give a multiple of R{interval} above 0.")
    rulebook.check_trading(product, expiry, day)
    if day > (last := rulebook.calendar.dates(expiry).option_expiry):
        raise Refused("option_expired", f"Options on {product} {expiry} expired on {last}. Check the expiry.")


def check_day(rulebook: Rulebook, day: date, at: datetime) -> None:
    """An MTM under a mistyped date would be invoiced, or carried forward, when that day came."""
    if day > day_of(at) or not rulebook.calendar.is_open(day, "trading"):
        raise Refused("bad_day", f"{day} is not a trading day that has started. Check the date.")


def check_price(what: str, price: Decimal | None) -> None:
    if price is not None and price <= 0:
        raise Refused("price_not_positive", f"{what} is {rand(price)}. Give a price above zero.")


def check_volatility(volatility: Decimal | None) -> None:
    if volatility is not None and volatility <= 0:
        raise Refused("volatility_not_positive", f"The volatility is {volatility:f}. Give a percentage above zero.")


def check_open_interest(contracts: int | None) -> None:
    if contracts is not None and contracts < 0:
        raise Refused("bad_open_interest", f"The open interest is {contracts}. Give 0 or more.")
