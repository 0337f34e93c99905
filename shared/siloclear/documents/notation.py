"""How figures and dates are written on a page. None of it depends on the locale."""

from datetime import date
from decimal import Decimal

from siloclear.rulebook.money import to_cent

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def day(value: date) -> str:
    return f"{value.day} {_MONTHS[value.month - 1]} {value.year}"


def month(expiry: str) -> str:
    return f"{_MONTHS[int(expiry[5:]) - 1]} {expiry[:4]}"


def exact(amount: Decimal) -> str:
    """Two decimals, or as many more as it has, so that a reader can redo the sum."""
    cents = to_cent(amount)
    return f"{cents if cents == amount else amount.normalize():,f}"


def percent(rate: Decimal) -> str:
    return f"{(rate * 100).normalize():f}%"
