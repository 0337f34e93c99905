from datetime import date
from decimal import Decimal

import pytest

from siloclear.messages.base import Refused
from siloclear.messages.operators import Site, Standing
from siloclear.messages.oversight import StockLine
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.approval import net_worth_required, unmet_by_operator, unmet_by_silo
from siloclear.rulebook.loading import BadRules
from siloclear_registry.duties import due_date
from siloclear_registry.stock_returns import check_month, over_capacity, reconciled, verdict
from tests.support.operators import SITE, STANDING

RULEBOOK = load_rulebook()
RULES = RULEBOOK.figures.operators


@pytest.mark.parametrize(
    ("tons", "millions"),
    [
        *((20_000, 20), ("20000.5", 40), (40_000, 40), (40_001, 60), (150_000, 60), (150_001, 120), (300_000, 120)),
        *((300_001, 240), (600_000, 240), (600_001, 480), (1_200_000, 480), (1_200_001, 1000), (2_000_001, 1000)),
    ],
)
def test_c_1_1_net_worth_follows_total_capacity(tons, millions):
    assert net_worth_required(RULES, Decimal(tons)) == millions * 1_000_000


@pytest.mark.parametrize(
    ("change", "clauses"),
    [
        pytest.param({"net_worth": 20_000_000}, [], id="c_1_1_exactly_enough"),
        pytest.param({"net_worth": "19999999.99"}, ["C 1.1"], id="c_1_1_a_cent_short"),
        pytest.param({"track_record_years": 1}, ["C 2.1"], id="c_2_1_track_record"),
        pytest.param({"registered_in_south_africa": False}, ["C 3"], id="c_3_registration"),
    ],
)
def test_an_operator_is_told_which_clause_it_fails(change, clauses):
    assert [it.clause for it in unmet_by_operator(RULES, Standing(**STANDING | change), Decimal(10_000))] == clauses


@pytest.mark.parametrize(
    ("change", "clauses"),
    [
        pytest.param({"capacity_tons": "9999.999"}, ["D 1.1"], id="d_1_1_capacity"),
        pytest.param({"road_access": False}, ["D 1.3"], id="d_1_3_road_access"),
        pytest.param({"owned": False, "lease_years": 4}, ["D 1.5"], id="d_1_5_short_lease"),
        pytest.param({"owned": False, "lease_years": 5}, [], id="d_1_5_five_year_lease"),
        pytest.param({"load_out_tons_per_day": 499}, ["D 2.1"], id="d_2_1_load_out"),
    ],
)
def test_a_silo_is_told_which_clause_it_fails(change, clauses):
    assert [it.clause for it in unmet_by_silo(RULES, "East", Site(**SITE | change))] == clauses


@pytest.mark.parametrize(
    ("kind", "since", "due"),
    [
        pytest.param("guarantee", "2021-07-30", "2021-08-23", id="c_1_2_guarantee_over_womens_day"),
        pytest.param("audit_confirmation", "2021-01-31", "2021-02-28", id="c_1_3_audit_confirmation"),
        pytest.param("financial_statements", "2021-07-09", "2021-07-30", id="c_1_4_statements"),
        pytest.param("stock_audit", "2021-12-15", "2022-01-15", id="c_5_8_stock_audit"),
        pytest.param("sagis_letter", "2021-07-09", "2021-07-16", id="c_5_9_sagis_letter"),
        pytest.param("insurance_declaration", "2021-07-01", "2021-08-01", id="c_7_2_insurance"),
    ],
)
def test_a_duty_falls_due_as_its_clause_says(kind, since, due):
    assert str(due_date(RULEBOOK, kind, date.fromisoformat(since))) == due


def line(grade, tons, **more):
    return StockLine(silo="North", product="WEAT", grade=grade, receipt_tons=tons, **more)


def test_c_5_7_a_surplus_of_one_grade_does_not_cover_another_that_is_short_or_left_out():
    live = {("North", "WEAT", grade): Decimal(100) for grade in ("B1", "B2", "B3")}
    lines = reconciled([line("B2", 500), line("B1", 60, folio_tons=900)], live)
    found = [(it.grade, it.shortfall_tons, it.surplus_tons) for it in lines]
    assert found == [("B1", 40, 0), ("B2", 0, 400), ("B3", 100, 0)]
    assert (verdict(lines, ()), verdict(lines[1:2], ())) == ("shortfall", "differs")


def test_c_5_7_all_the_grain_in_a_return_counts_against_capacity():
    lines = [line("B1", 50, own_receipt_tons=30), line("B2", 0, folio_tons=21)]
    assert over_capacity(RULES, lines, {"North": 100}) == ("North",)
    assert over_capacity(RULES, lines, {"North": 101}) == ()


def test_c_5_7_a_return_names_each_grain_once_for_a_recent_month_that_has_ended():
    with pytest.raises(Refused, match="two lines"):
        reconciled([line("B1", 1), line("B1", 2)], {})
    for month in ("2021-07", "2019-06"):
        with pytest.raises(Refused, match="from 2019-07 to 2021-06"):
            check_month(month, date(2021, 7, 31))


def test_a_maize_equivalent_must_name_a_product(tmp_path):
    (tmp_path / "rules.toml").write_text("operators.maize_equivalent.SUN = 2")
    with pytest.raises(BadRules, match="SUN is for no product"):
        load_rulebook(tmp_path / "rules.toml")
