"""When the five snapshots are taken (Appendix I 1)."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import takewhile

from siloclear.messages.base import Refused
from siloclear.messages.prices import Snapshot
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import JOHANNESBURG, moment

SNAPSHOTS = 5
MINUTE = timedelta(minutes=1)
EARLIER_ON_OPTION_EXPIRY = timedelta(minutes=45)


def window_opens(rulebook: Rulebook, product: str, day: date) -> datetime:
    """Five minutes before trading closes, and 45 minutes sooner for all expiries when options expire."""
    opens = moment(day, rulebook.figures.day.trading_closes.on(day)) - SNAPSHOTS * MINUTE
    return opens - EARLIER_ON_OPTION_EXPIRY if _options_expire(rulebook, product, day) else opens


def one_a_minute(snapshots: Sequence[Snapshot], opens: datetime) -> list[Snapshot]:
    """In order of time. A time with no zone is Johannesburg's."""

    def minute(snapshot: Snapshot) -> int:
        taken = datetime.combine(opens.date(), snapshot.time, snapshot.time.tzinfo or JOHANNESBURG)
        return (taken - opens) // MINUTE

    ordered = sorted(snapshots, key=minute)
    if [minute(snapshot) for snapshot in ordered] != list(range(SNAPSHOTS)):
        given = ", ".join(str(snapshot.time) for snapshot in ordered) or "none"
        raise Refused(
            "snapshots_not_one_a_minute",
            f"The MTM of {opens.date()} needs one snapshot in each of the five minutes from {opens:%H:%M} to "
            f"{opens + SNAPSHOTS * MINUTE:%H:%M}. Given: {given}. Correct the snapshots, or give the MTM.",
        )
    return ordered


def _options_expire(rulebook: Rulebook, product: str, day: date) -> bool:
    calendar = rulebook.calendar
    expiries = calendar.expiries_from(day, rulebook.products[product].hedging_months_only)
    option_expiries = (calendar.dates(expiry).option_expiry for expiry in expiries)
    return day in takewhile(lambda option_expiry: option_expiry <= day, option_expiries)
