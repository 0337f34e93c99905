"""The MTM and the settlement level (notice F7120)."""

import re
from decimal import Decimal, localcontext

from siloclear.messages.base import Refused
from siloclear.messages.idx import CrossedReading, ExpireIdx, FxReading, IdxMark, MarkIdx, SetDividendLevel
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import JOHANNESBURG, day_of
from siloclear.rulebook.money import to_step
from siloclear_pricer.idx import times
from siloclear_pricer.idx.contracts import (
    QUOTED_TO,
    WIDE,
    Listed,
    check_day,
    check_expiry,
    listed,
    on_step,
    positive,
    quoted,
)

DOLLAR = "USD"
_RATES_SHOWN_TO = Decimal("1E-10")
_DIVISION_NOISE = Decimal("1E-60")
"""A level of exactly half a tick can come out of a division as ...4999, and would be rounded the wrong way."""


def mark_of(rulebook: Rulebook, command: MarkIdx | SetDividendLevel | ExpireIdx) -> IdxMark:
    instrument = listed(rulebook, command.instrument)
    is_dividend = instrument.terms.kind == "dividend"
    if is_dividend != isinstance(command, SetDividendLevel):
        advice = (
            "a dividend future. Give its level" if is_dividend else "no dividend future. Give its underlying and FX"
        )
        raise Refused("wrong_instrument", f"{instrument.code} is {advice} instead.")
    with localcontext(WIDE):
        match command:
            case MarkIdx():
                return _mtm(rulebook, instrument, command)
            case SetDividendLevel():
                return _dividend_level(rulebook, instrument, command)
            case ExpireIdx():
                return _settlement_level(rulebook, instrument, command)


def _mtm(rulebook: Rulebook, instrument: Listed, command: MarkIdx) -> IdxMark:
    """MTM Level: the underlying times the rate, both at the valuation time."""
    day = day_of(command.at)
    check_day(rulebook, instrument, day)
    times.check_taken_at(command.at, times.valuation_time(rulebook.figures.idx, day), "The underlying")
    underlying, fx = positive(command.underlying, "The underlying"), positive(command.fx, "The FX rate")
    level = quoted(underlying * fx, "The MTM")
    return IdxMark(instrument=instrument.code, day=day, kind="mtm", level=level, underlying=underlying, fx=fx)


def _dividend_level(rulebook: Rulebook, instrument: Listed, command: SetDividendLevel) -> IdxMark:
    """The notice gives the dividend future no formula, so its level is an input."""
    check_expiry(instrument, command.expiry, command.day)
    expires = command.day == command.expiry
    if not expires:
        check_day(rulebook, instrument, command.day)
    return IdxMark(
        instrument=instrument.code,
        day=command.day,
        expiry=command.expiry,
        kind="settlement" if expires else "mtm",
        level=on_step(command.level, QUOTED_TO, "The level"),
    )


def _settlement_level(rulebook: Rulebook, instrument: Listed, command: ExpireIdx) -> IdxMark:
    """Expiration Settlement Level: the underlying times the mean rate. Only the product is rounded."""
    rules, expiry = rulebook.figures.idx, command.expiry
    check_expiry(instrument, expiry, expiry)
    times.check_taken_at(command.at, times.underlying_expiry_time(rules, expiry), "The underlying")
    underlying = positive(command.underlying, "The underlying")
    readings = times.in_turn(command.readings, times.fx_expiry_times(rules, expiry))
    pair = _pair(instrument, command.pair)
    rates = [_rand_per_unit(reading, pair) for reading in readings]
    mean = sum(rates, Decimal(0)) / len(rates)
    return IdxMark(
        instrument=instrument.code,
        day=expiry,
        expiry=expiry,
        kind="settlement",
        level=quoted(underlying * mean + _DIVISION_NOISE, "The settlement level"),
        underlying=underlying,
        fx=_shown(mean),
        pair=pair,
        working=tuple(
            CrossedReading(reading=reading, rand_per_unit=_shown(rate))
            for reading, rate in zip(readings, rates, strict=True)
        ),
    )


def pairs_of(currency: str) -> tuple[str, ...]:
    """The ways in which a currency is quoted against the dollar."""
    return () if currency == DOLLAR else (f"{currency}/{DOLLAR}", f"{DOLLAR}/{currency}")


def pair_named(text: str) -> str:
    """EUR/USD, from that or eurusd or EUR-USD."""
    letters = re.sub(r"[-/_. ]", "", text.upper())
    return f"{letters[:3]}/{letters[3:]}"


def _pair(instrument: Listed, given: str | None) -> str | None:
    currency, pair = instrument.terms.currency, given and pair_named(given)
    if currency == DOLLAR and pair in (None, "USD/ZAR"):
        return None
    if pair not in pairs_of(currency):
        advice = " or ".join(pairs_of(currency)) or "no pair"
        raise Refused("bad_pair", f"The underlying of {instrument.code} is in {currency}. Give {advice}.")
    return pair


def _rand_per_unit(reading: FxReading, pair: str | None) -> Decimal:
    """Dollar/Rand is the traded spot price. Every other pair's mid-price is crossed with it, at each reading."""
    when = f"at {reading.at.astimezone(JOHANNESBURG):%H:%M:%S} Johannesburg time"
    usd_zar = positive(reading.usd_zar, f"USD/ZAR {when}")
    if pair is None:
        if reading.bid is not None or reading.offer is not None:
            raise Refused("bad_reading", f"The reading {when} has a bid or offer. Give only USD/ZAR's traded price.")
        return usd_zar
    if reading.bid is None or reading.offer is None:
        raise Refused("bad_reading", f"The reading {when} lacks the bid or the offer of {pair}. Give both.")
    bid, offer = positive(reading.bid, f"The {pair} bid {when}"), positive(reading.offer, f"The {pair} offer {when}")
    if bid > offer:
        raise Refused("crossed_reading", f"The {pair} bid {when} is above its offer. Check the two.")
    mid = (bid + offer) / 2
    return usd_zar / mid if pair.startswith(DOLLAR) else usd_zar * mid


def _shown(rate: Decimal) -> Decimal:
    return Decimal(f"{to_step(rate, _RATES_SHOWN_TO).normalize():f}")
