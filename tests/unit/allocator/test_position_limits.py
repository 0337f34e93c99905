from datetime import date
from decimal import Decimal

import pytest

from siloclear.messages.reference import AccountRecorded
from siloclear.rulebook import black76, load_rulebook
from siloclear_allocator.contracts import Valuation, future
from siloclear_allocator.position_limits import limits_on, use_of_limits
from tests.unit.allocator.exposure_days import MONDAY, PUT, RULEBOOK, SEPTEMBER, TUESDAY, WEDNESDAY, Day, account

monday, tuesday, wednesday = map(Day, (MONDAY, TUESDAY, WEDNESDAY))


def limits(product, expiry, day, rulebook=RULEBOOK):
    found = limits_on(rulebook.figures.position_limits[product], rulebook.calendar, expiry, date.fromisoformat(day))
    return {limit.name: limit.most for limit in found}


def breaches(*held, product="WMAZ", accounts=None):
    accounts = {it.account: it for it in accounts or map(account, "AB")}
    rows = [(code, future(expiry), contracts) for code, expiry, contracts in held]
    valuation = Valuation(product, MONDAY, {}, 100, RULEBOOK.calendar)
    _, found = use_of_limits(MONDAY, rows, accounts, RULEBOOK.figures.position_limits[product], valuation)
    return [(it.holder, it.limit) for it in found]


@pytest.mark.parametrize(
    ("product", "spot", "others"),
    [
        ("WMAZ", 800, {"single_month": 3000, "all_months": 5000}),
        ("YMAZ", 1800, {}),
        ("WEAT", 1000, {}),
        ("SOYA", 145, {"single_month": 900, "all_months": 1500}),
    ],
)
def test_appendix_g_the_spot_limit_starts_on_first_position_day(product, spot, others):
    assert limits(product, SEPTEMBER, "2021-08-25") == others
    assert limits(product, SEPTEMBER, "2021-08-26") == others | {"spot_month": spot}


def test_appendix_g_a_limit_may_be_reached_but_not_passed_long_or_short():
    assert breaches(("A", "2021-07", 800), ("B", "2021-07", -801)) == [("account B", "spot_month")]


def test_appendix_g_all_months_are_combined_net():
    assert breaches(("A", SEPTEMBER, 3000), ("A", "2021-12", 2001)) == [("account A", "all_months")]
    assert breaches(("A", SEPTEMBER, 3000), ("A", "2021-12", -3000)) == []


def test_section_5_4_e_sunflower_is_limited_within_ten_days_of_first_delivery_and_more_in_harvest():
    assert [limits("SUNS", SEPTEMBER, day) for day in ("2021-08-21", "2021-08-22")] == [{}, {"delivery_month": 1400}]
    months = [limits("SUNS", f"2021-0{month}", f"2021-0{month}-05")["delivery_month"] for month in (2, 3, 5, 6)]
    assert months == [1400, 2100, 2100, 1400]


@pytest.mark.parametrize("product", ["MSRG", "MSBT"])
def test_section_5_6_e_sorghum_is_limited_within_ten_days_of_first_delivery_and_more_in_harvest(product):
    assert limits(product, SEPTEMBER, "2021-08-20") == {}
    months = [limits(product, f"2021-0{month}", f"2021-0{month}-05")["delivery_month"] for month in (3, 5, 7, 9)]
    assert months == [110, 160, 160, 110]


@pytest.mark.parametrize(
    ("product", "exempt", "bound"),
    [(code, "hedger", "financier") for code in ("WMAZ", "YMAZ", "WEAT", "SOYA")]
    + [(code, "financier", "hedger") for code in ("SUNS", "MSRG", "MSBT")],
)
def test_section_5_appendix_g_exempts_hedgers_and_the_delivery_month_limits_exempt_financiers(product, exempt, bound):
    accounts = [account("A", **{exempt: True}), account("B", **{bound: True})]
    found = breaches(("A", "2021-07", 2200), ("B", "2021-07", -2200), product=product, accounts=accounts)
    assert {holder for holder, _ in found} == {"account B"}


def test_an_associated_group_counts_together_with_its_sub_accounts_and_without_its_hedgers():
    accounts = [account("A", group="G"), account("B", parent="A"), account("X", group="g")]
    accounts.append(account("Y", group="G", hedger=True))
    held = [("B", "2021-07", 500), ("X", "2021-07", 301), ("Y", "2021-07", -400)]
    assert breaches(*held, accounts=accounts) == [("group G", "spot_month")]


def test_a_limit_is_a_dated_figure(tmp_path):
    (tmp_path / "rules.toml").write_text("position_limits.WEAT.spot_month.2021-09-01 = 5")
    rulebook = load_rulebook(tmp_path / "rules.toml")
    assert [limits("WEAT", SEPTEMBER, day, rulebook)["spot_month"] for day in ("2021-08-31", "2021-09-01")] == [1000, 5]


async def test_appendix_g_options_count_by_their_delta_at_the_latest_mark(played):
    steps = [monday.start, monday.report(A=100, X=-100), monday.options(PUT, A=50, X=-50), monday.close()]
    assert (await played(*steps)).waits["position_limits"] == ["the MTM of WMAZ 2021-09 on 2021-07-05"]
    seen = await played(*steps, monday.mark(3000), monday.mark(2800, 30))
    delta = round(Decimal(black76.delta("put", 2800, 3000, 30, 51)), 4)
    assert Decimal(seen.of("LimitUsesListed")[-1]["uses"][0]["equivalents"]) == 100 + 50 * delta


async def test_a_breach_is_reported_and_clears_and_no_position_is_dropped(played):
    days = [
        [*day.start, *day.report(A=held, X=-2000, Y=2000 - held), *day.close()]
        for day, held in ((monday, 3001), (tuesday, 3500), (wednesday, 3000))
    ]
    assert (await played(*days[:2])).futures["A"] == 3500
    told = (await played(*days)).rows("BreachesChanged", "breaches")
    assert [(it["since"], it["status"], it["cleared_on"]) for it in told] == [
        ("2021-07-05", "open", None),
        ("2021-07-05", "open", None),
        ("2021-07-05", "cleared", "2021-07-07"),
    ]
    exempted = await played(days[0], [AccountRecorded(account=account("A", hedger=True, revision=2))])
    assert exempted.rows("BreachesChanged", "breaches")[-1]["status"] == "cleared"
