from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siloclear.messages.base import Refused
from siloclear.messages.out_loading import EndStoppage
from siloclear.messages.reference import SetTariff, Tariff
from siloclear.messages.storage_money import OrderCashSettlement, SetStorageTerms, StorageTerms
from siloclear.rulebook.money import to_cent
from siloclear.rulebook.storage import Storage
from siloclear.rulebook.tariffs import Tariffs
from tests.unit.out_loading.yard import book, rulebook, stoppage, truck

START = date(2021, 6, 1)
days = st.integers(0, 40).map(lambda count: START + timedelta(days=count))
rates = st.decimals(0, 2, places=3)


def storage(tariffs=(("*", None, "0.50"),), terms=(), uncharged=()):
    on_file = Tariffs("ZA")
    for silo, since, rate in tariffs:
        on_file.add(Tariff(product="WMAZ", item="storage", applies_to=silo, rand_per_ton=rate, effective_from=since))
    return Storage(rulebook(), on_file, rulebook().products["WMAZ"], "North", terms, uncharged)


def terms_from(since, **more):
    return StorageTerms(silo="North", product="WMAZ", effective_from=since, **more)


def settle(price_day="2021-07-09", **more):
    fields = {"settlement": "CS", "instruction": "A", "holder_percent": 50, "reason": "The bin was empty"}
    return OrderCashSettlement(price_day=price_day, **fields | more)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.sampled_from(["*", "North"]), days, rates), max_size=4),
    st.dictionaries(days, st.none() | rates, max_size=3),
    st.lists(st.tuples(days, days), max_size=2),
    days,
    days,
)
def test_3_1_d_iv_storage_is_the_sum_of_each_days_rate(tariffs, own, uncharged, paid_to, day):
    terms = [terms_from(since, rand_per_ton=rate) for since, rate in own.items()]
    silo, total = storage([("*", None, "0.50"), *tariffs], terms, uncharged), 0
    for each in (paid_to + timedelta(days=count + 1) for count in range((day - paid_to).days)):
        tariff = silo.tariffs.rate(silo.product, "storage", "North", each)
        rate = own.get(max((since for since in own if since <= each), default=None))
        if not any(first <= each <= last for first, last in uncharged):
            total += tariff if rate is None else min(rate, tariff)
    assert silo.owed(Decimal("33.333"), paid_to, day).total == to_cent(total * Decimal("33.333"))


def test_3_1_d_iv_a_day_without_a_tariff_is_never_free():
    with pytest.raises(Refused, match="missing_tariff"):
        storage([("*", date(2021, 6, 3), "0.50")]).owed(Decimal(100), START, date(2021, 6, 10))


@pytest.mark.parametrize(("own_rate", "total"), [("0.40", 400), ("0.60", 500)])
def test_c_6_7_an_operators_rate_is_capped_at_the_tariff(own_rate, total):
    silo = storage(terms=[terms_from(START, rand_per_ton=own_rate)])
    assert silo.owed(Decimal(100), START, date(2021, 6, 11)).total == total


@pytest.mark.parametrize(
    ("applied", "paid_to", "day", "owed", "penalty"),
    [
        (True, "2021-04-29", "2021-05-31", 1600, 0),
        (True, "2021-04-29", "2021-06-01", 1650, 165),
        (False, "2021-04-29", "2021-06-01", 1650, 0),
        (True, "2021-04-30", "2021-06-01", 1600, 0),
        (True, "2020-04-29", "2021-05-01", 18350, 1835),
    ],
)
def test_3_1_d_v_ten_percent_on_all_storage_once_last_seasons_is_a_month_late(applied, paid_to, day, owed, penalty):
    silo = storage(terms=[terms_from("2019-01-01", late_penalty=applied)])
    found = silo.owed(Decimal(100), date.fromisoformat(paid_to), date.fromisoformat(day))
    assert (found.storage, found.penalty, found.total) == (owed, penalty, owed + penalty)


@pytest.mark.parametrize(("kind", "charged_days"), [("delay", 23 + 3), ("force_majeure", 33)])
async def test_c_8_2_an_operators_delay_earns_ten_business_days_of_storage_at_most(yard, kind, charged_days):
    await yard.publish("2021-08-02")
    await yard.present("A")
    terms = SetStorageTerms(silo="north", product="wmaz", effective_from="2021-01-01", rand_per_ton="0.25")
    await yard.do(terms, stoppage(kind), book("A"))
    await yard.move_to("2021-07-30 16:00")
    await yard.do(EndStoppage(stoppage="S"))
    await yard.move_to("2021-08-02 09:00")
    await yard.do(truck("A-001", 20))
    assert (await yard.bookings("A"))[0].storage == charged_days * 5


async def test_a_truck_is_recorded_even_if_its_storage_has_no_tariff(yard):
    await yard.publish("2021-07-09")
    await yard.present("A", product="YMAZ", grade="YM1")
    await yard.do(book("A"), truck("A-001"))
    assert [(it.status, it.storage) for it in await yard.bookings("A")] == [("loaded", None)]


def grade_discounts(since=None, **discounts):
    return [
        SetTariff(product="WEAT", item="grade", applies_to=grade, rand_per_ton=rate, effective_from=since)
        for grade, rate in discounts.items()
    ]


async def test_c_6_5_wheat_alone_may_be_one_grade_up_or_down_with_an_adjustment(yard):
    await yard.publish("2021-07-09")
    await yard.present("A", product="WEAT", grade="B1")
    await yard.present("B")
    await yard.do(book("A", 3), book("B"))
    assert await yard.refused(truck("A-001", grade="B2")) == "missing_tariff"
    await yard.do(*grade_discounts(BS=-50, B2=120, B3=240))
    assert await yard.refused(truck("A-001", grade="B3")) == "grade_not_allowed"
    assert await yard.refused(truck("B-001", grade="WM2")) == "grade_not_allowed"
    await yard.do(truck("A-001", 30, grade="b2"), truck("A-002", 30, grade="BS"), truck("A-003", 30))
    assert [it.grade_adjustment for it in await yard.bookings("A")] == [3600, -1500, 0]


@pytest.mark.parametrize(("kind", "adjustment"), [("emergency_maintenance", 1200), ("delay", 2000)])
async def test_c_2_4_emergency_maintenance_at_the_changeover_keeps_last_seasons_discounts(yard, kind, adjustment):
    await yard.publish("2021-10-04")
    await yard.move_to("2021-09-28 08:00")
    await yard.present("A", product="WEAT", grade="B1")
    await yard.do(*grade_discounts(B2=120), *grade_discounts("2021-10-01", B2=200), stoppage(kind), book("A"))
    await yard.move_to("2021-10-04 08:00")
    await yard.do(EndStoppage(stoppage="S"), truck("A-001", 10, grade="B2"))
    assert (await yard.bookings("A"))[0].grade_adjustment == adjustment


async def test_c_1_5_a_failure_to_deliver_costs_the_near_months_value_and_30_percent(yard):
    await yard.present("A", "50.5", product="WEAT", grade="B2", origin="RU")
    await yard.do(*grade_discounts(B2=120), SetTariff(product="WEAT", item="origin", rand_per_ton=80))
    await yard.mark("2021-07-09", 9999, "2021-09", "WEAT")
    assert await yard.refused(settle()) == "no_mark"
    await yard.mark("2021-07-09", "5000.01", "2021-07", "WEAT")
    await yard.do(settle())
    it = await yard.loading.cash_settlements.require("CS")
    amounts = it.value, it.penalty, it.penalty_to_holder, it.penalty_to_exchange, it.total_to_holder
    assert list(map(str, amounts)) == ["237350.51", "71205.15", "35602.58", "35602.57", "272953.09"]
    assert it.due_at == yard.now + timedelta(hours=24)
    assert ((await yard.receipt("A")).status, (await yard.instruction("A")).status) == ("cancelled", "cash_settled")
    assert await yard.refused(settle(settlement="again")) == "instruction_ended"


async def test_c_1_5_part_can_be_settled_at_the_price_of_the_contract_that_takes_the_grade(yard):
    await yard.present("A", grade="WM2")
    await yard.mark("2021-07-09", 2800, "2021-07", "WOPT")
    assert await yard.refused(settle(tons=101)) == "bad_tons"
    await yard.do(settle(tons=10))
    assert ((await yard.loading.cash_settlements.require("CS")).value, (await yard.receipt("A")).tons) == (27000, 90)


async def test_c_8_3_there_is_no_claim_during_force_majeure(yard):
    await yard.present("A")
    await yard.mark("2021-07-09", 3000, "2021-07")
    await yard.do(stoppage("force_majeure"))
    assert await yard.refused(settle()) == "force_majeure"
