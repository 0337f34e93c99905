from decimal import Decimal

import pytest

from siloclear.messages.market_data import DeltaQuote
from siloclear.messages.prices import Mark
from siloclear.rulebook.marking import volatility_windows
from siloclear_pricer.volatility import Underlying, traded, with_volatility
from tests.unit.invoicer.samples import rulebook
from tests.unit.pricer.samples import FRIDAY, SEPTEMBER, at, option_traded

AT_25 = option_traded(40, 25)


def quote(side, volatility, contracts=40, placed="11:30", changed="11:30", **fields):
    terms = {"strike": 1800, "kind": "call", "contracts_left": contracts, "opening_contracts": contracts} | fields
    times = {"day": FRIDAY, "placed_at": at(placed), "changed_at": at(changed)}
    return DeltaQuote(quote="Q", product="WMAZ", expiry=SEPTEMBER, side=side, volatility=volatility, **times, **terms)


def volatility(*activity, previous=20, limit=100, locked=False, mtm=1800):
    windows = volatility_windows(rulebook(), FRIDAY)
    quotes = [it for it in activity if isinstance(it, DeltaQuote)]
    trades = [traded(it, FRIDAY, windows) for it in activity if not isinstance(it, DeltaQuote)]
    mark = Mark(product="WMAZ", expiry=SEPTEMBER, day=FRIDAY, mtm=mtm, source="given")
    underlying = Underlying(limit, locked, previous and Decimal(previous))
    mark = with_volatility(mark, underlying, trades, quotes, windows, rulebook().figures.pricing.volatility)
    return mark.volatility, mark.volatility_method


def test_first_example_a_better_bid_of_26_moves_the_mtm():
    assert volatility(AT_25, quote("bid", 26)) == (26, "higher_bid")
    assert volatility(AT_25, quote("bid", 26, 25), quote("bid", 26, 15)) == (26, "higher_bid")


def test_second_example_a_lower_offer_of_23_moves_the_mtm_even_from_the_depth():
    assert volatility(AT_25, quote("offer", 22, 5), quote("offer", 23, strike=1880)) == (23, "lower_offer")


def test_third_example_a_partly_filled_offer_still_counts_and_its_fill_is_in_the_mean():
    fill = option_traded(10, 23, "11:40", delta=True)
    assert volatility(AT_25, fill) == (Decimal("24.5"), "trades")
    assert volatility(AT_25, fill, quote("offer", 23, changed="11:40", contracts_left=30)) == (23, "lower_offer")


@pytest.mark.parametrize(("strike", "expected"), [(1680, 20), (1700, 25), (1900, 25), (1920, 20)])
def test_at_the_money_is_within_one_everyday_limit(strike, expected):
    assert volatility(option_traded(40, 25, strike=strike))[0] == expected
    assert volatility(quote("bid", 25, strike=strike))[0] == expected


@pytest.mark.parametrize(("strike", "expected"), [(3780, 20), (3800, 25), (4200, 25), (4220, 20)])
def test_at_the_money_is_within_five_percent_where_there_is_no_limit(strike, expected):
    assert volatility(option_traded(40, 25, strike=strike), limit=None, mtm=4000)[0] == expected


def test_mean_is_weighted_by_volume_over_calls_and_puts_from_40_contracts_up():
    assert volatility(option_traded(30, 24), option_traded(10, 28, strike=1820, kind="put")) == (25, "trades")
    assert volatility(option_traded(39, 24)) == (20, "previous")


def test_only_the_last_hours_trades_count():
    assert volatility(option_traded(40, 30, "10:59:59"), option_traded(40, 25, "11:00")) == (25, "trades")


@pytest.mark.parametrize(("given", "rounded"), [("25.124", "25"), ("25.125", "25.25"), ("25.38", "25.5")])
def test_trades_and_quotes_are_rounded_to_a_quarter_percent(given, rounded):
    assert volatility(option_traded(40, given))[0] == volatility(quote("bid", given))[0] == Decimal(rounded)


def test_limit_locked_trades_are_left_out_but_delta_trades_count():
    assert volatility(AT_25, option_traded(40, 90, limit_locked=True))[0] == 25
    assert volatility(option_traded(40, 90), option_traded(40, 25, delta=True), locked=True)[0] == 25


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"placed": "11:30:01"}, 20),
        ({"status": "cancelled", "changed": "11:44:59"}, 20),
        ({"status": "filled", "changed": "11:44:59"}, 20),
        ({"contracts": 39}, 20),
        ({"status": "cancelled", "changed": "11:45"}, 26),
        ({"status": "filled", "changed": "11:50"}, 26),
    ],
)
def test_quote_of_40_must_stand_for_the_whole_of_1130_to_1145(changes, expected):
    assert volatility(quote("bid", 26, **changes))[0] == expected


def test_calls_and_puts_combine_only_at_one_strike_side_and_volatility():
    call = quote("bid", 26, 20)
    assert volatility(call, quote("bid", 26, 20, kind="put"))[0] == 26
    assert volatility(call, quote("bid", 26, 20, kind="put", status="filled", changed="11:40"))[0] == 26
    for other in (quote("bid", 26, 20, strike=1820), quote("offer", 26, 20), quote("bid", "26.01", 20)):
        assert volatility(call, other)[0] == 20


def test_quotes_that_do_not_improve_on_the_volatility_leave_it():
    assert volatility(AT_25, quote("bid", 24), quote("offer", 27)) == (25, "trades")


def test_best_of_several_quotes_counts():
    assert volatility(quote("bid", 22), quote("bid", 24))[0] == 24
    assert volatility(quote("offer", 17), quote("offer", 19))[0] == 17


def test_first_day_falls_back_on_all_of_the_days_trades():
    trades = option_traded(3, 30, "09:10", strike=2400), option_traded(1, 26)
    assert volatility(*trades, previous=None) == (29, "first_day")
    assert volatility(*trades, quote("offer", 27), previous=None) == (27, "lower_offer")
    assert volatility(quote("bid", 26, 5), previous=None) == (None, None)
