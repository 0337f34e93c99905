from datetime import date
from math import sqrt

import pytest
import QuantLib
from hypothesis import given as for_all
from hypothesis import strategies as some

from siloclear.messages.base import Refused
from siloclear.messages.options import OptionPosition, OptionPositionsChanged
from siloclear.messages.prices import ListOption
from siloclear.rulebook.black76 import delta, premium_per_ton
from tests.unit.pricer.samples import FRIDAY, SEPTEMBER, given, said

OPTION_EXPIRY = date(2021, 8, 25)


def listed(strike=1800, kind="call", day=FRIDAY):
    return ListOption(product="WMAZ", expiry=SEPTEMBER, day=day, strike=strike, kind=kind)


async def premiums(pricer):
    return [(it["premium"], it["delta"]) for event in await said(pricer, "OptionsPriced") for it in event["prices"]]


@for_all(
    some.sampled_from(["call", "put"]),
    some.integers(500, 15_000),
    some.floats(0.5, 2),
    some.floats(0.25, 150),
    some.integers(1, 900),
)
def test_premiums_and_deltas_agree_with_quantlib(kind, future, moneyness, volatility, days):
    terms = kind, future, future * moneyness, volatility, days
    theirs = getattr(QuantLib.Option, kind.title()), future * moneyness, future, volatility / 100 * sqrt(days / 365)
    calculator = QuantLib.BlackCalculator(QuantLib.PlainVanillaPayoff(*theirs[:2]), *theirs[2:])
    assert premium_per_ton(*terms) == pytest.approx(QuantLib.blackFormula(*theirs), abs=1e-8)
    assert delta(*terms) == pytest.approx(calculator.deltaForward(), abs=1e-8)


@pytest.mark.parametrize(
    ("kind", "strike", "expected"),
    [("call", 1780, (20, 1)), ("call", 1820, (0, 0)), ("put", 1820, (20, -1)), ("put", 1800, (0, -0.5))],
)
def test_option_is_worth_its_intrinsic_value_on_expiry_day(kind, strike, expected):
    assert (premium_per_ton(kind, 1800, strike, 25, 0), delta(kind, 1800, strike, 25, 0)) == expected


async def test_premium_is_whole_rand_per_contract_whether_listed_before_or_after_the_mark(pricer):
    await pricer.handle(listed(), given(1806, volatility=25), listed(kind="put"), listed("1800.00"))
    assert await premiums(pricer) == [("6755.00", "0.5327"), ("6155.00", "-0.4673")]


async def test_option_that_is_held_has_a_premium_once_there_is_a_volatility(pricer):
    held = OptionPosition(product="WMAZ", account="MILL", expiry=SEPTEMBER, kind="call", strike=1800, contracts=1)
    await pricer.handle(OptionPositionsChanged(positions=[held]), given(1806))
    assert await premiums(pricer) == []
    await pricer.handle(given(1806, volatility=25))
    assert await premiums(pricer) == [("6755.00", "0.5327")]


async def test_premiums_end_with_the_options_expiry(pricer):
    await pricer.handle(listed(), given(1806, OPTION_EXPIRY, volatility=25), given(1810, date(2021, 8, 26)))
    assert await premiums(pricer) == [("600.00", "1.0000")]
    with pytest.raises(Refused, match="option_expired"):
        await pricer.handle(listed(day=date(2021, 8, 26)))


@pytest.mark.parametrize("strike", [1810, "1800.20", 0, -20])
async def test_strikes_are_at_intervals_of_r20(pricer, strike):
    with pytest.raises(Refused, match="bad_strike"):
        await pricer.handle(listed(strike))
