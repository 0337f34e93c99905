"""When the market must be moved, and how far."""

from datetime import datetime, timedelta

from siloclear.messages.fields import FIRST_YEAR, LAST_YEAR
from siloclear.messages.market import MarketTime

LONGEST_STEP = timedelta(days=365)
"""The registry takes a much longer step for a mistyped year."""
LONGEST_WAIT_SECONDS = 0.25
"""A timer does not notice the machine sleeping or its clock being set, so the time is read this often."""


def is_believable(now: datetime) -> bool:
    """A machine that has lost its time may say 1970."""
    return FIRST_YEAR <= now.year <= LAST_YEAR


def seconds_to_wait(market: MarketTime | None, now: datetime) -> float:
    """Zero when a phase is due, or the market has never started."""
    return min(max((market.next_at - now).total_seconds(), 0), LONGEST_WAIT_SECONDS) if market else 0


def next_step(market: MarketTime | None, now: datetime) -> datetime:
    return min(now, market.now + LONGEST_STEP) if market else now
