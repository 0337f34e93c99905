"""Black's 1976 formula for options on futures: undiscounted, actual/365.

Premiums are margined rather than paid up front, so nothing is discounted. This is the one
place that computes in float; callers round the result with `siloclear.rulebook.money`.
"""

from decimal import Decimal
from math import erfc, log, sqrt

from siloclear.messages.fields import OptionKind

Number = Decimal | float

DAYS_IN_YEAR = 365


def premium_per_ton(kind: OptionKind, future: Number, strike: Number, volatility_percent: Number, days: int) -> float:
    """The option's value in rand per ton. With no time or no volatility, its intrinsic value."""
    sign = _sign(kind)
    deviation = _deviation(volatility_percent, days)
    upper = _upper_bound(future, strike, deviation)
    receives = float(future) * _normal(sign * upper)
    pays = float(strike) * _normal(sign * (upper - deviation))
    return max(0.0, sign * (receives - pays))


def delta(kind: OptionKind, future: Number, strike: Number, volatility_percent: Number, days: int) -> float:
    """Futures equivalent to one long option: 0 to 1 for a call, -1 to 0 for a put.

    With no time left it is whole in the money, nothing out of it, and a half exactly at it.
    """
    sign = _sign(kind)
    upper = _upper_bound(future, strike, _deviation(volatility_percent, days))
    return sign * _normal(sign * upper) or 0.0  # never minus zero


def _sign(kind: OptionKind) -> int:
    return 1 if kind == "call" else -1


def _deviation(volatility_percent: Number, days: int) -> float:
    return float(volatility_percent) / 100 * sqrt(max(days, 0) / DAYS_IN_YEAR)


def _upper_bound(future: Number, strike: Number, deviation: float) -> float:
    """The formula's d1, or its limit as the deviation falls to zero."""
    moneyness = log(float(future) / float(strike))
    if deviation > 0:
        return moneyness / deviation + deviation / 2
    return moneyness * float("inf") if moneyness else 0.0


def _normal(value: float) -> float:
    return erfc(-value / sqrt(2)) / 2
