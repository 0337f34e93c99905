"""Which IDX contracts there are, when they trade, and at what prices."""

from datetime import date
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

from siloclear.messages.base import Refused
from siloclear.messages.idx import LARGEST_LEVEL
from siloclear.rulebook import Rulebook
from siloclear.rulebook.idx import Instrument
from siloclear.rulebook.money import to_step

QUOTED_TO = Decimal("0.001")
WIDE = Context(prec=100)
"""Holds any product of levels, contracts and multipliers whole. Decimal's usual 28 digits would not."""


class Listed(NamedTuple):
    code: str
    terms: Instrument


def listed(rulebook: Rulebook, name: str) -> Listed:
    instruments = rulebook.figures.idx.instruments
    if name.upper() not in instruments:
        raise Refused(
            "unknown_instrument",
            f"There is no IDX instrument {name}. Use {', '.join(instruments)}, or add it in a rules file.",
        )
    return Listed(name.upper(), instruments[name.upper()])


def check_day(rulebook: Rulebook, instrument: Listed, day: date) -> None:
    if instrument.terms.listed and day < instrument.terms.listed:
        raise Refused("not_trading", f"{instrument.code} was listed only on {instrument.terms.listed}. Check the day.")
    if not rulebook.calendar.is_open(day, "trading"):
        raise Refused("not_trading", f"The market was closed for trading on {day}. Check the day.")


def check_expiry(instrument: Listed, expiry: date, day: date) -> None:
    """Notice F7120, Expiration Date."""
    if expiry not in instrument.terms.expiries:
        dates = ", ".join(map(str, sorted(instrument.terms.expiries)))
        raise Refused(
            "unknown_expiry", f"{instrument.code} has no expiry {expiry}. Use {dates}, or add it in a rules file."
        )
    if day > expiry:
        raise Refused("not_trading", f"{instrument.code} {expiry} had expired by {day}. Check the expiry and the day.")


def positive(price: Decimal, what: str) -> Decimal:
    if not price.is_finite():
        raise Refused("price_not_finite", f"{what} is {price}. Give a number above 0.")
    if price <= 0:
        raise Refused("price_not_positive", f"{what} is {price:f}. Give more than 0.")
    return price


def quoted(level: Decimal, what: str) -> Decimal:
    """Notice F7120, Quotations: three decimals."""
    if not QUOTED_TO / 2 <= level < LARGEST_LEVEL:
        raise Refused("price_out_of_range", f"{what} comes to {level:.4g}, which cannot be quoted. Check the units.")
    with localcontext(WIDE):
        return to_step(level, QUOTED_TO)


def on_step(price: Decimal, step: Decimal, what: str) -> Decimal:
    if WIDE.remainder(positive(price, what), step):
        raise Refused("off_tick", f"{what} is {price:f}. Give a multiple of {step:f}.")
    return quoted(price, what)


def trade_price(instrument: Listed, price: Decimal) -> Decimal:
    """Notice F7120, Minimum Price Movement."""
    return on_step(price, instrument.terms.tick, "The trade's price")
