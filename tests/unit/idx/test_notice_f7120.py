"""Prices are invented."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from siloclear.messages.base import Refused
from siloclear.messages.idx import ExpireIdx, IdxMark, MarkIdx, SetDividendLevel
from siloclear.rulebook import BadRules, load_rulebook
from siloclear_pricer.idx.contracts import check_expiry, listed, trade_price
from siloclear_pricer.idx.holdings import Holding, margined, rounding_of
from siloclear_pricer.idx.levels import mark_of
from siloclear_pricer.idx.margins import margins_after

SEPTEMBER, DECEMBER, DAY = date(2014, 9, 15), date(2014, 12, 12), date(2014, 7, 16)
OURS = """
[idx]
early_closes = { 2014-12-24 = 12:00:00 }
[idx.instruments]
EWGG = { expiries = [2014-09-15, 2014-12-12, 2014-10-31, 2014-11-03, 2015-03-06, 2015-03-09] }
EURG = { name = "Euro", currency = "EUR", multiplier = 10, tick = 0.05, expiries = [2014-09-15], initial_margin = 7 }
YENG = { name = "Yen", currency = "JPY", multiplier = 999999.999999, expiries = [2014-09-15] }
"""
SHIPPED = load_rulebook()
EWGG, EWGD = listed(SHIPPED, "ewgg"), listed(SHIPPED, "EWGD")


@pytest.fixture(scope="module")
def rulebook(tmp_path_factory):
    path = tmp_path_factory.mktemp("idx") / "rules.toml"
    path.write_text(OURS)
    return load_rulebook(path)


def mtm(**changes):
    return MarkIdx(**{"instrument": "EWGG", "at": f"{DAY}T17:00+02:00", "underlying": "30.5", "fx": "10.7"} | changes)


def expiring(rows=({"usd_zar": 11},) * 10, at="2014-09-15T15:30+02:00", shift=0, **changes):
    first = datetime.fromisoformat(at) + timedelta(minutes=25, seconds=30 + shift)
    readings = [{"at": first + timedelta(seconds=30 * n)} | row for n, row in enumerate(rows)]
    fields = {"instrument": "EWGG", "expiry": at[:10], "at": at, "underlying": 30, "readings": readings}
    return ExpireIdx(**fields | changes)


def refusal(rule, *given):
    with pytest.raises(Refused) as refused:
        rule(*given)
    return refused.value.refusal.code


def held(contracts, price, account="A", expiry=SEPTEMBER, day=DAY):
    return Holding(instrument="EWGG", expiry=expiry, account=account, lots={}).plus(day, contracts, Decimal(price))


def paid(holding, level, kind="mtm", instrument=EWGG, day=DAY):
    return margined(instrument, holding, IdxMark(instrument="EWGG", day=day, kind=kind, level=level), day)


def margin(september, december, instrument=EWGG, kind="mtm"):
    payments = [paid(held(september, 1), 1, kind)[0], paid(held(december, 1, expiry=DECEMBER), 1)[0]]
    (found,) = margins_after(instrument, payments, DAY)
    return found.initial_margin, found.spread_margin, found.total


def test_general_terms_name_the_underlying_and_its_currency_and_both_futures_are_foreign():
    for terms in (EWGG.terms, EWGD.terms):
        assert (terms.isin, terms.currency, terms.foreign) == ("US4642867646", "USD", True)
    assert not {"EWGG", "EWGD"} & SHIPPED.products.keys()


def test_listing_is_from_15_july_2014():
    assert mark_of(SHIPPED, mtm(at="2014-07-15T17:00+02:00")).day == date(2014, 7, 15)
    assert refusal(mark_of, SHIPPED, mtm(at="2014-07-14T17:00+02:00")) == "not_trading"


def test_contract_size_is_one_rand_a_point_unless_the_instrument_says_otherwise(rulebook):
    assert paid(held(3, 300), 302)[0].amount == 6
    assert paid(held(3, 300), 302, instrument=listed(rulebook, "EURG"))[0].amount == 60


def test_quotations_have_three_decimals_and_a_half_goes_up():
    assert str(mark_of(SHIPPED, mtm(underlying="30.00005", fx=10)).level) == "300.001"
    assert str(mark_of(SHIPPED, mtm(underlying="30.00004999", fx=10)).level) == "300.000"


def test_minimum_price_movement_is_a_tenth_of_a_cent(rulebook):
    assert trade_price(EWGG, Decimal("300.0010")) == Decimal("300.001")
    assert refusal(trade_price, EWGG, Decimal("300.0005")) == "off_tick"
    assert refusal(trade_price, listed(rulebook, "EURG"), Decimal("300.01")) == "off_tick"


def test_initial_margin_is_35_rand_a_contract_long_or_short():
    assert margin(4, 6) == margin(-4, -6) == (350, 0, 350)


def test_class_spread_margin_is_18_rand_on_each_leg():
    assert margin(10, -4) == (6 * 35, 8 * 18, 354)


def test_an_expired_leg_needs_no_margin_and_offsets_nothing():
    assert margin(10, -4, kind="settlement") == (140, 0, 140)


def test_without_a_spread_margin_both_legs_pay_in_full(rulebook):
    assert margin(10, -4, listed(rulebook, "EURG")) == (98, 0, 98)


def test_margins_do_not_apply_to_the_dividend_future():
    assert margin(10, -4, EWGD) == (0, 0, 0)


def test_vsr_is_on_record_for_the_future_alone():
    assert (EWGG.terms.volatility_scanning_range, EWGD.terms.volatility_scanning_range) == (Decimal("3.5"), None)


def test_margins_may_be_amended_from_a_date(tmp_path):
    (tmp_path / "r.toml").write_text("[idx.instruments.EWGG]\ninitial_margin = { 2014-07-16 = 40, 2014-07-17 = 99 }")
    assert margin(1, 0, listed(load_rulebook(tmp_path / "r.toml"), "EWGG"))[0] == 40


def test_valuation_time_is_the_scheduled_close(rulebook):
    assert mark_of(rulebook, mtm(at=f"{DAY}T15:00:00.9Z")).day == DAY
    assert mark_of(rulebook, mtm(at="2014-12-24T12:00+02:00")).day == date(2014, 12, 24)
    for at in (f"{DAY}T16:59:59", f"{DAY}T17:00:01", "2014-12-24T17:00:00"):
        assert refusal(mark_of, rulebook, mtm(at=f"{at}+02:00")) == "reading_outside_window"


def test_mtm_level_is_the_underlying_valuation_times_the_currency_valuation():
    assert mark_of(SHIPPED, mtm(underlying="30.57", fx="10.6789")).level == Decimal("326.454")


def test_expiration_dates_are_those_listed_and_more_may_be_added(rulebook):
    assert EWGG.terms.expiries == EWGD.terms.expiries == (SEPTEMBER, DECEMBER)
    assert refusal(mark_of, SHIPPED, expiring(at="2014-10-31T15:30+02:00")) == "unknown_expiry"
    assert mark_of(rulebook, expiring(at="2014-10-31T15:30+02:00")).level == 330
    assert refusal(check_expiry, EWGG, SEPTEMBER, date(2014, 9, 16)) == "not_trading"


@pytest.mark.parametrize(
    ("day", "right", "wrong"),
    [
        ("2014-09-15", 15, 16),
        ("2014-10-31", 15, 16),
        ("2014-11-03", 16, 15),
        ("2014-12-12", 16, 15),
        ("2015-03-06", 16, 15),
        ("2015-03-09", 15, 16),
    ],
)
def test_underlying_and_currency_expiration_times_follow_new_yorks_daylight_saving(rulebook, day, right, wrong):
    at, hour = f"{day}T{right}:30+02:00", 3600 * (wrong - right)
    assert mark_of(rulebook, expiring(at=at)).level == 330
    assert refusal(mark_of, rulebook, expiring(at=at, shift=hour)) == "reading_outside_window"
    assert refusal(mark_of, rulebook, expiring(at=f"{day}T{wrong}:30+02:00", shift=-hour)) == "reading_outside_window"


def test_expiration_reference_is_read_on_the_expiration_date():
    assert refusal(mark_of, SHIPPED, expiring(expiry=DECEMBER)) == "reading_outside_window"


def test_dollar_rand_is_the_mean_of_ten_traded_prices_in_any_order():
    command = expiring([{"usd_zar": f"11.0{n}"} for n in range(10)])
    mark = mark_of(SHIPPED, command.but(readings=command.readings[::-1]))
    assert (mark.fx, mark.level, mark.kind) == (Decimal("11.045"), Decimal("331.350"), "settlement")
    assert [row.reading for row in mark.working] == list(command.readings)


def test_the_first_reading_may_be_moved_to_the_start_of_the_window(tmp_path):
    (tmp_path / "r.toml").write_text("[idx]\nfirst_fx_reading = 09:55:00")
    assert mark_of(load_rulebook(tmp_path / "r.toml"), expiring(shift=-30)).level == 330


def test_every_other_currency_pair_is_crossed_at_every_iteration(rulebook):
    rows = [{"usd_zar": 10, "bid": "0.9", "offer": "1.1"}, {"usd_zar": 12, "bid": "1.9", "offer": "2.1"}] * 5
    # Crossing the two means instead would give 16.5 and 7.33.
    assert mark_of(rulebook, expiring(rows, instrument="EURG", pair="eurusd")).fx == 17
    assert mark_of(rulebook, expiring(rows, instrument="EURG", pair="USD/EUR")).fx == 8


def test_expiration_currency_reference_is_not_rounded_on_its_way_to_the_level(rulebook):
    rows = [{"usd_zar": 10, "bid": 3, "offer": 3}] * 10
    command = expiring(rows, instrument="YENG", pair="USD/JPY", underlying="3.00015")
    assert mark_of(rulebook, command).level == Decimal("10.001")


RATES = st.decimals("0.5", 200, places=4)


@given(
    st.lists(st.tuples(RATES, RATES, RATES), min_size=10, max_size=10), st.decimals(1, 50000, places=2), st.booleans()
)
def test_expiration_settlement_level_agrees_with_exact_fractions(rulebook, prices, underlying, inverse):
    rows = [{"usd_zar": rand, "bid": min(a, b), "offer": max(a, b)} for rand, a, b in prices]
    mean = sum(Fraction(rand) * (Fraction(a + b) / 2) ** (-1 if inverse else 1) for rand, a, b in prices) / 10
    command = expiring(rows, instrument="YENG", pair="USD/JPY" if inverse else "JPY/USD", underlying=underlying)
    assert mark_of(rulebook, command).level * 1000 == floor(Fraction(underlying) * mean * 1000 + Fraction(1, 2))


def test_settlement_method_is_cash_and_ends_the_position():
    payment, left = paid(held(-100, "330.5"), "331.351", "settlement")
    assert (payment.kind, payment.amount, left.lots) == ("settlement", Decimal("-85.10"), {})


def test_the_dividend_futures_level_is_an_input():
    def level(day, instrument="EWGD"):
        return SetDividendLevel(instrument=instrument, expiry=SEPTEMBER, day=day, level="1.25")

    assert [mark_of(SHIPPED, level(day)).kind for day in (DAY, SEPTEMBER)] == ["mtm", "settlement"]
    assert mark_of(SHIPPED, level(DAY)).level == Decimal("1.25")
    for command in (level(DAY, "EWGG"), mtm(instrument="EWGD"), expiring(instrument="EWGD")):
        assert refusal(mark_of, SHIPPED, command) == "wrong_instrument"


def test_a_later_days_trade_waits_for_its_own_close():
    payment, left = paid(held(2, 300).plus(SEPTEMBER, 5, Decimal(100)), 301)
    assert (payment.contracts, payment.amount, left.position().contracts) == (2, 2, 7)


@given(st.lists(st.decimals(1, 999, places=3), min_size=1, max_size=20), st.integers(1, 99), st.integers(1, 99))
def test_parts_of_a_cent_are_carried_so_that_no_position_drifts(levels, first, second):
    sizes = (first, second, -first - second)
    holdings, totals = [held(size, 300) for size in sizes], [0, 0, 0]
    for level in levels:
        payments, holdings = zip(*(paid(holding, level) for holding in holdings), strict=True)
        assert rounding_of(payments) + sum(payment.amount for payment in payments) == 0
        totals = [total + payment.amount for total, payment in zip(totals, payments, strict=True)]
    for size, total in zip(sizes, totals, strict=True):
        assert abs(total - size * (levels[-1] - 300)) <= Decimal("0.005")


def test_the_largest_position_is_margined_to_the_cent(rulebook):
    payment, _ = paid(held(10**14 + 1, "0.001"), "999999999.001", instrument=listed(rulebook, "YENG"))
    exact = (10**14 + 1) * 999999999 * Fraction("999999.999999")
    assert abs(Fraction(payment.amount) - exact) <= Fraction(1, 200)


@pytest.mark.parametrize(
    ("price", "code"),
    [("0", "price_not_positive"), ("-1", "price_not_positive")]
    + [(price, "price_not_finite") for price in ("NaN", "sNaN", "Infinity", "-Infinity")],
)
def test_a_zero_negative_or_non_finite_price_is_refused_by_name(rulebook, price, code):
    cross = {"usd_zar": 11, "bid": 1, "offer": 2}
    commands = [
        mtm(underlying=price),
        mtm(fx=price),
        expiring(underlying=price),
        SetDividendLevel(instrument="EWGD", expiry=SEPTEMBER, day=DAY, level=price),
        *(expiring([cross] * 9 + [cross | {name: price}], instrument="EURG", pair="EUR/USD") for name in cross),
    ]
    assert {refusal(mark_of, rulebook, command) for command in commands} == {code}
    assert refusal(trade_price, EWGG, Decimal(price)) == code


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (expiring([{"usd_zar": 11}] * 9), "too_few_readings"),
        (expiring([]), "too_few_readings"),
        (expiring([{"usd_zar": 11}] * 11), "reading_outside_window"),
        (expiring(shift=-30), "reading_outside_window"),
        (expiring(shift=10), "reading_off_schedule"),
        (expiring([{"usd_zar": 11, "at": "2014-09-15T14:00Z"}] * 10), "reading_repeated"),
        (expiring(instrument="EURG"), "bad_pair"),
        (expiring(instrument="EURG", pair="GBP/USD"), "bad_pair"),
        (expiring(pair="EUR/USD"), "bad_pair"),
        (expiring(instrument="EURG", pair="EUR/USD"), "bad_reading"),
        (expiring([{"usd_zar": 11, "bid": 1}] * 10), "bad_reading"),
        (expiring([{"usd_zar": 11, "bid": 2, "offer": 1}] * 10, instrument="EURG", pair="EUR/USD"), "crossed_reading"),
        (mtm(underlying="1E-9"), "price_out_of_range"),
        (mtm(underlying=10**8, fx=10**8), "price_out_of_range"),
        (mtm(at="2014-07-19T17:00+02:00"), "not_trading"),
        (mtm(instrument="WMAZ"), "unknown_instrument"),
    ],
)
def test_bad_readings_are_refused_by_name(rulebook, command, code):
    assert refusal(mark_of, rulebook, command) == code


@pytest.mark.parametrize("price", ["1E999999999", "0E-999999999"])
def test_a_number_too_long_to_write_out_is_no_command(price):
    with pytest.raises(ValidationError, match="at most 20 decimals"):
        mtm(fx=price)


@pytest.mark.parametrize("line", ["multiplier = 0", 'currency = "ZAR"', "expiries = []", "multiplyer = 1"])
def test_an_unsound_instrument_is_named_in_the_rules_file(tmp_path, line):
    (tmp_path / "r.toml").write_text(f"[idx.instruments.EWGG]\n{line}")
    with pytest.raises(BadRules, match=f"idx.instruments.EWGG.{line.split()[0]}"):
        load_rulebook(tmp_path / "r.toml")
