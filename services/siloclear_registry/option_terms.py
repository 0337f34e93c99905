"""Which options there are, and when they can be exercised (section 6; Appendix I section 3)."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.options import MOST_EXERCISED, GivenSeries, OptionPosition, Series
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import moment
from siloclear.rulebook.marking import check_option
from siloclear.rulebook.timetable import SECOND
from siloclear_registry.order_terms import whole_contracts


def listed_series(rulebook: Rulebook, product: str, given: GivenSeries, day: date) -> Series:
    check_option(rulebook, product, given.expiry, given.strike, day)
    return Series(given.expiry, given.kind, int(given.strike))


def whole_rand(premium: Decimal) -> int:
    if premium < 0 or premium % 1:
        raise Refused("bad_premium", f"A premium of {premium:f} cannot be taken. Give whole rand a contract, from 0.")
    return int(premium)


def exercisable(contracts: int) -> int:
    if contracts > MOST_EXERCISED:
        raise Refused("bad_contracts", f"One request takes at most {MOST_EXERCISED:,} contracts. Send several.")
    return whole_contracts(contracts)


def check_balanced(positions: Iterable[OptionPosition]) -> None:
    """An option without a writer could not be exercised."""
    net: Counter[Series] = Counter()
    for position in positions:
        net[position.series] += position.contracts
    for series, contracts in net.items():
        if contracts:
            raise Refused(
                "options_unbalanced",
                f"The {series} positions add up to {contracts:+}, not 0. Report every holder and every writer.",
            )


def check_exercise_hours(rulebook: Rulebook, series: Series, day: date, at: datetime) -> None:
    """A request stamped at the closing second is in time."""
    times, calendar = rulebook.figures.day, rulebook.calendar
    opens, closes, advice = (
        times.trading_opens.on(day),
        times.trading_closes.on(day),
        "Send it on the next trading day.",
    )
    if day == calendar.dates(series.expiry).option_expiry:
        closes = rulebook.figures.exercise.expiry_day_closes.on(day)
        advice = "What is in the money at today's MTM is exercised automatically."
    if not calendar.is_open(day, "trading"):
        raise Refused("not_trading", f"The market is closed for trading on {day}. {advice}")
    if at < moment(day, opens):
        raise Refused("too_early", f"Exercise and abandonment open at {opens:%H:%M} on {day}. Send it again then.")
    if at >= moment(day, closes) + SECOND:
        raise Refused("too_late", f"Exercise and abandonment closed at {closes:%H:%M} on {day}. {advice}")
