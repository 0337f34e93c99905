from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest

from siloclear.messages.base import Refused
from siloclear.messages.positions import Position, PositionsListed, PositionsStated
from siloclear.rulebook import load_rulebook
from siloclear_pricer.price_limits import Close, PriceLimits, Standing
from siloclear_pricer.service import SERVICE
from tests.support.partition import StoredService
from tests.unit.invoicer.samples import rulebook
from tests.unit.pricer.samples import DECEMBER, FRIDAY, SEPTEMBER, THURSDAY, bands, given, overridden

MONTHS = (SEPTEMBER, DECEMBER, "2022-03", "2022-05")
UP, DOWN, FLAT = (100, 100, 0, 0), (-100, -100, 0, 0), (0, 0, 0, 0)


def limits_after(*sessions, months=MONTHS, rules=None):
    """December's limit on the day after each session of moves."""
    rules = rules or rulebook()
    limits, standing, day, prices, found = PriceLimits(rules, "WMAZ"), Standing(), date(2021, 7, 1), [3000] * 4, []
    for moves in (FLAT, *sessions):
        prices = [price + move for price, move in zip(prices, moves, strict=True)]
        closes = {it: Close(day=day, mtm=price, open_interest=1) for it, price in zip(months, prices, strict=True)}
        standing, day = limits.after(standing, day, closes), rules.calendar.shift(day, 1)
        found.append(limits.in_force(standing, DECEMBER, day))
    return found[1:]


def limit(product="WMAZ", expiry=SEPTEMBER, day=FRIDAY, open_interest=1, extended=False):
    standing = Standing(closes={expiry: Close(day=THURSDAY, mtm=3000, open_interest=open_interest)}, extended=extended)
    return PriceLimits(rulebook(), product).in_force(standing, expiry, day)


@pytest.mark.parametrize(
    ("product", "limits"),
    {
        "WMAZ": (100, 150),
        "YMAZ": (100, 150),
        "WEAT": (130, 195),
        "SUNS": (150, 225),
        "SOYA": (150, 225),
        "MSRG": (70, 105),
    }.items(),
)
def test_everyday_and_extended_limits_are_those_of_appendix_h(product, limits):
    assert (limit(product), limit(product, extended=True)) == limits


def test_limits_apply_to_hedging_months_with_open_interest_until_first_position_day():
    assert (limit(expiry="2021-08"), limit(open_interest=0)) == (None, None)
    assert (limit(day=date(2021, 8, 25)), limit(day=date(2021, 8, 26))) == (100, None)


def test_two_months_at_the_limit_for_two_sessions_in_one_direction_extend_it():
    assert limits_after(UP, UP) == limits_after(DOWN, DOWN) == [100, 150]


def test_months_at_the_limit_need_not_be_the_same_two():
    assert limits_after(UP, (0, 0, 100, 100)) == [100, 150]


@pytest.mark.parametrize("sessions", [(UP, DOWN), (UP, FLAT, UP), (UP, (100, 99, 0, 0)), (UP, (100, -100, 0, 0))])
def test_anything_less_does_not_extend_the_limit(sessions):
    assert set(limits_after(*sessions)) == {100}


@pytest.mark.parametrize("unlimited", ["2021-07", "2021-08"])
def test_spot_and_constant_months_are_no_part_of_the_trigger(unlimited):
    assert limits_after(UP, UP, months=(unlimited, *MONTHS[1:])) == [100, 100]


def test_everyday_limit_returns_after_two_sessions_with_fewer_than_two_months_beyond_it():
    assert limits_after(UP, UP, (150, 100, 100, 0), FLAT) == [100, 150, 150, 100]
    assert limits_after(UP, UP, FLAT, (101, -101, 0, 0), FLAT, FLAT) == [100, 150, 150, 150, 150, 100]


def test_literal_return_trigger_is_a_setting(tmp_path):
    (tmp_path / "rules.toml").write_text('[pricing]\nreturn_trigger = "literal"\n')
    sessions = UP, UP, (150, 150, 0, 0), (150, 150, 0, 0)
    assert limits_after(*sessions)[-1] == 150
    assert limits_after(*sessions, rules=load_rulebook(tmp_path / "rules.toml"))[-1] == 100


def test_ticks_are_20c_and_r1_for_sunflower():
    check = rulebook().figures.pricing.check_tick
    check("WMAZ", Decimal("1800.20"), FRIDAY)
    check("SUNS", Decimal("9001"), FRIDAY)
    for product, price in (("WMAZ", "1800.10"), ("SUNS", "9000.20")):
        with pytest.raises(Refused, match="off_tick"):
            check(product, Decimal(price), FRIDAY)


async def test_tomorrows_band_follows_the_marks_and_the_positions_in_any_order(tmp_path):
    held = [
        Position(account="MILL", expiry=SEPTEMBER, contracts=3),
        Position(account="FARM", expiry=SEPTEMBER, contracts=-3),
    ]
    positions = [
        PositionsListed(product="WMAZ", positions=held),
        PositionsStated(product="WMAZ", day=FRIDAY, stage="close_of_trading", count=2),
    ]
    for number, batches in enumerate(permutations([[given(1806)], [given(1853, expiry=DECEMBER)], positions])):
        pricer = StoredService(SERVICE, "WMAZ", tmp_path / f"{number}.sqlite", rulebook())
        await pricer.play(*batches)
        assert {expiry: (it["lower"], it["upper"]) for expiry, it in (await bands(pricer)).items()} == {
            SEPTEMBER: ("1706.00", "1906.00"),
            DECEMBER: (None, None),
        }


async def test_open_interest_given_with_a_mark_stands_in_for_the_positions(pricer):
    none = PositionsStated(product="WMAZ", day=FRIDAY, stage="close_of_trading", count=0)
    await pricer.handle(given(1806, open_interest=5), none)
    assert (await bands(pricer))[SEPTEMBER]["limit"] == 100


async def test_override_of_an_earlier_day_can_undo_an_extension(pricer):
    days = {date(2021, 7, 7): 1800, THURSDAY: 1900, FRIDAY: 2000}
    await pricer.handle(*(given(mtm, day, expiry) for day, mtm in days.items() for expiry in MONTHS[:2]))
    assert (await bands(pricer))[DECEMBER]["limit"] == 150
    await pricer.handle(overridden(1899, THURSDAY))
    assert (await bands(pricer))[DECEMBER]["limit"] == 100
