from datetime import date
from decimal import Decimal

import pytest

from siloclear.rulebook import BadRules, load_rulebook
from siloclear.rulebook.money import rand, to_cent, to_step

RULEBOOK = load_rulebook()


@pytest.mark.parametrize(
    ("day", "premiums", "unit"),
    [
        ("2011-02-25", "auction", "notice"),
        ("2011-02-28", "auction", "receipt"),
        ("2012-09-28", "auction", "receipt"),
        ("2012-10-01", "order_book", "receipt"),
    ],
)
def test_each_set_of_rules_starts_on_its_day(day, premiums, unit):
    session = RULEBOOK.session("WMAZ", date.fromisoformat(day))
    assert (session.premiums, session.draw.unit) == (premiums, unit)


@pytest.mark.parametrize(
    ("product", "day", "notices", "orders"),
    [
        ("WMAZ", "2021-07-23", "2021-07", "2021-07"),
        ("WMAZ", "2021-07-26", "2021-07", "2021-08"),
        ("WMAZ", "2021-07-27", None, "2021-08"),
        ("WMAZ", "2021-07-30", "2021-08", "2021-08"),
        ("WMAZ", "2021-12-31", "2022-01", "2022-01"),
        ("MSRG", "2021-07-30", None, "2021-09"),
        ("MSRG", "2021-08-31", "2021-09", "2021-09"),
    ],
)
def test_notices_and_orders_refer_to_their_months(product, day, notices, orders):
    session = RULEBOOK.session(product, date.fromisoformat(day))
    assert (session.notice_expiry, session.order_expiry) == (notices, orders)


def test_vat_and_contract_sizes_go_by_date():
    wheat, soya = RULEBOOK.product("weat"), RULEBOOK.product("SOYB")
    assert RULEBOOK.vat_rate(wheat, date(2018, 3, 31)) == Decimal("0.14")
    assert RULEBOOK.vat_rate(wheat, date(2018, 4, 1)) == Decimal("0.15")
    assert RULEBOOK.vat_rate(soya, date(2018, 4, 1)) == 0
    assert [soya.contract_tons.on(day) for day in (date(2013, 6, 30), date(2013, 7, 1))] == [25, 50]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_user_can_add_a_date_to_a_figure_and_a_whole_product(tmp_path, encoding):
    (tmp_path / "rules.toml").write_text(
        "[delivery]\nvat_percent.2030-01-01 = 15.5\nchances.2030-01-01 = 'equal'\n"
        "[products.OATS]\nname = 'Oats'\ncommodity = 'oats'\npar_grades = ['O1']\n"
        "contract_tons = 20\nseason_starts = 10\nvat = true\n",
        encoding=encoding,
    )
    rulebook = load_rulebook(tmp_path / "rules.toml")
    rates = [rulebook.vat_rate(rulebook.product("OATS"), date(year, 1, 2)) for year in (2017, 2029, 2030)]
    assert rates == [Decimal("0.14"), Decimal("0.15"), Decimal("0.155")]
    assert [rulebook.session("OATS", date(year, 1, 2)).draw.chances for year in (2029, 2030)] == [
        "per_constant",
        "equal",
    ]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[delivery]\nvat_persent = 1", "delivery.vat_persent"),
        ("[delivery\n", "line 1"),
        ("[products.WMAZ]\ncontract_tons = 0", "products.WMAZ.contract_tons"),
        ("[products.WMAZ]\naliases = ['WEAT']", "WEAT names two products"),
        ("[calendar]\ncountry = 'XX'", "calendar.country"),
        ("products = 3", "products"),
    ],
)
def test_bad_rules_file_says_where(tmp_path, text, named):
    (tmp_path / "rules.toml").write_text(text)
    with pytest.raises(BadRules, match=named):
        load_rulebook(tmp_path / "rules.toml")


def test_halves_round_away_from_zero_and_zero_has_no_sign():
    assert [str(to_cent(Decimal(it))) for it in ("0.125", "-0.125", "-0.004")] == ["0.13", "-0.13", "0.00"]
    assert [to_step(Decimal(it), Decimal("0.25")) for it in ("24.124", "24.125")] == [24, Decimal("24.25")]
    assert rand(Decimal(126878)) == "R 126,878.00"
