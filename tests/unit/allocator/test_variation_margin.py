import random
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from siloclear.messages.notices import Offset, OffsetAgreed, ReceiptsTendered
from siloclear.rulebook import black76
from tests.unit.allocator.exposure_days import (
    CALL,
    DAY_AFTER,
    EVE,
    EXPIRY_DAY,
    MONDAY,
    PUT,
    SEPTEMBER,
    TUESDAY,
    WEDNESDAY,
    Day,
    request,
)
from tests.unit.allocator.samples import AT, lodged, notice, trade

JULY = "2021-07"
monday, tuesday, wednesday = map(Day, (MONDAY, TUESDAY, WEDNESDAY))


def held_overnight(day, mtm=3000, expiry=SEPTEMBER, **held):
    return [*day.start, *day.report(expiry, **held), *day.mark(mtm, expiry=expiry), *day.close()]


async def test_with_the_feed_a_trade_is_margined_from_its_price(played):
    trades = monday.trade("A", "X", 3, "2990.20") + monday.trade("X", "B", 3, 2995)
    seen = await played(monday.start, trades, monday.end_trading(), monday.mark(3000), monday.close())
    assert seen.margins == {MONDAY: {"A": 2940, "B": -1500, "X": -1440}}
    clearing = {it["clearing_member"]: it["amount"] for it in seen.rows("MarginsListed", "clearing_members")}
    assert clearing == {"C1": "1440.00", "C2": "-1440.00"}


async def test_with_reports_alone_a_change_of_position_counts_from_that_days_mtm(played):
    seen = await played(held_overnight(monday, A=2, X=-2), held_overnight(tuesday, 3010, A=7, X=-7))
    assert seen.margins == {MONDAY: {}, TUESDAY: {"A": 2000, "X": -2000}}
    assert seen.rows("MarginsListed", "accounts")[-1]["unpriced_contracts"] == 5


async def test_a_trade_that_follows_its_days_report_is_margined_once(played):
    late = monday.trade("A", "X", 2, 2990)
    seen = await played(held_overnight(monday, A=2, X=-2), late, held_overnight(tuesday, 3010, A=2, X=-2))
    assert seen.margins == {MONDAY: {"A": 2000, "X": -2000}, TUESDAY: {"A": 2000, "X": -2000}}


async def test_a_report_that_does_not_balance_is_named_in_the_result(played):
    seen = await played(held_overnight(monday, A=3, X=-2), held_overnight(tuesday, 3010, A=2, X=-2))
    stated = seen.of("MarginStated")[-1]
    assert (stated["total"], stated["imbalances"]) == (
        "1000.00",
        [{"expiry": SEPTEMBER, "day": str(MONDAY), "contracts": 1}],
    )


async def test_margin_waits_for_its_marks_and_says_so_while_the_close_goes_on(played):
    steps = [monday.start, monday.option_trade("A", "X", 1, 900), monday.end_trading(), monday.close()]
    seen = await played(*steps)
    assert (seen.margins, seen.waits["variation_margin"]) == ({}, ["the MTM of WMAZ 2021-09 on 2021-07-05"])
    assert seen.of("DayAllocated")
    seen = await played(*steps, monday.mark(3000, None))
    assert seen.waits["variation_margin"] == ["the volatility of WMAZ 2021-09 on 2021-07-05"]
    seen = await played(*steps, monday.mark(3000, None), monday.mark(3000, 25))
    gain = round(100 * black76.premium_per_ton("call", 3000, 3000, 25, 51)) - 900
    assert (seen.margins, seen.waits) == ({MONDAY: {"A": gain, "X": -gain}}, {})


async def test_a_day_without_a_report_waits_until_a_later_day_has_one(played):
    steps = [held_overnight(monday, A=1, X=-1), tuesday.start, tuesday.mark(3010), tuesday.close()]
    assert "positions" in (await played(*steps)).waits["variation_margin"][0]
    seen = await played(*steps, held_overnight(wednesday, 3030, A=1, X=-1))
    assert ([seen.margins[day]["A"] for day in (TUESDAY, WEDNESDAY)], seen.waits) == ([1000, 2000], {})


async def test_an_overridden_mtm_restates_its_day_and_the_next_and_a_repeat_restates_nothing(played):
    days = [held_overnight(day, A=1, X=-1) for day in (monday, tuesday, wednesday)]
    seen = await played(*days, tuesday.mark(3005), tuesday.mark(3005, 30))
    assert [seen.margins[day]["A"] for day in (TUESDAY, WEDNESDAY)] == [500, -500]
    assert len(seen.of("MarginStated")) == 5


def july_days(*business, closing, **reported):
    """The samples' notices and trades are Monday's."""
    friday = Day(date(2021, 7, 2))
    return [
        held_overnight(friday, 3000, JULY, **reported),
        [*monday.start, *business, *monday.report(JULY, **reported), *monday.mark(3010, expiry=JULY), *closing],
        [*tuesday.start, *tuesday.end_trading(), *tuesday.mark(3030, expiry=JULY), *tuesday.close()],
    ]


async def test_appendix_f_1_1_7_what_is_delivered_is_margined_to_the_invoiced_price_and_no_further(played):
    tender = ReceiptsTendered(notice=notice(1, "A", lodged("R", 5)))
    days = july_days(tender, closing=monday.close(1, invoiced={JULY: 3010}), A=-5, X=5)
    for seen in (await played(*days), await played(*days, monday.mark(3500, expiry=JULY))):
        assert (seen.margins[MONDAY], seen.margins.get(TUESDAY)) == ({"A": -5000, "X": 5000}, None)
        assert seen.booked == {("A", 3010): 5, ("X", 3010): -5}


async def test_appendix_f_1_1_4_e_positions_that_a_basis_trade_creates_are_margined_from_that_days_mtm(played):
    sale = trade("A", "X", lodged("R", 5), 2)
    seen = await played(*july_days(sale, closing=monday.close(trades=1, invoiced={JULY: 3010})))
    assert seen.margins == {MONDAY: {}, TUESDAY: {"A": 4000, "X": -4000}}


async def test_section_3_2_an_offset_is_margined_to_its_agreed_price(played):
    terms = {"product": "WMAZ", "day": MONDAY, "at": AT, "expiry": JULY, "contracts": 5, "price": "2950.50"}
    offset = OffsetAgreed(offset=Offset(notice="N", number=1, seller="A", buyer="X", **terms))
    seen = await played(*july_days(offset, closing=monday.close(1), A=-5, X=5))
    assert seen.margins[MONDAY] == {"A": 24750, "X": -24750}


async def test_appendix_f_2_1_a_frozen_month_is_margined_no_more_and_follows_an_overridden_mtm(played):
    eve, last, following = (Day(date(2021, 7, day)) for day in (22, 23, 26))
    days = [held_overnight(day, mtm, JULY, A=-1, X=1) for day, mtm in ((eve, 3000), (last, 3010), (following, 9000))]
    seen = await played(*days, last.mark(3020, expiry=JULY))
    assert seen.margins == {eve.day: {}, last.day: {"A": -2000, "X": 2000}}
    assert seen.booked == {("A", 3020): 1, ("X", 3020): -1}
    assert {it["price"] for it in seen.rows("DeliveryPositionsChanged", "positions")[-2:]} == {"3020"}


@pytest.mark.parametrize("seed", range(12))
async def test_margin_sums_to_zero_and_exercise_conserves_positions_in_any_order(played, seed):
    """The reference is cash: once the options are gone, the days add up to what was paid against what is held."""
    chance, steps, marks, paid = random.Random(seed), [], [], Counter()
    for day in map(Day, (EVE, EXPIRY_DAY, DAY_AFTER)):
        steps.append(day.start)
        for _ in range(10):
            (buyer, seller), contracts = chance.sample("ABXY", 2), chance.randint(1, 9)
            if day.day == DAY_AFTER or chance.random() < 0.3:
                price = Decimal(chance.randrange(14500, 15500)) / 5
                steps.append(day.trade(buyer, seller, contracts, price))
                cost = price * 100
            else:
                series, cost = chance.choice([CALL, PUT]), chance.randrange(9000)
                steps.append(day.option_trade(buyer, seller, contracts, cost, series))
                steps.append(request(buyer, chance.randint(1, 3), series, abandon=chance.random() < 0.3))
            paid.update({buyer: cost * contracts, seller: -cost * contracts})
        steps += [day.end_trading(), day.close()]
        marks += [day.mark(chance.randrange(2900, 3100)), day.mark(mtm := chance.randrange(2900, 3100))]
    seen = await played(*marks, *steps)

    assert [sum(seen.margins[day].values()) for day in (EVE, EXPIRY_DAY, DAY_AFTER)] == [0, 0, 0]
    assert (sum(seen.futures.values()), seen.options, seen.waits) == (0, {}, {})
    assert seen.booked
    for code in "ABXY":
        cash = 100 * (seen.futures.get(code, 0) * mtm - seen.booked.get((code, 3000), 0) * 3000) - paid[code]
        assert sum(day.get(code, 0) for day in seen.margins.values()) == cash

    places = sorted(min(len(steps), chance.randrange(len(steps) + 20)) for _ in marks)
    for place, mark in zip(places[::-1], marks[::-1], strict=True):
        steps.insert(place, mark)
    mixed = await played(*steps, restarting=seed == 0)
    assert (mixed.margins, mixed.futures, mixed.booked) == (seen.margins, seen.futures, seen.booked)
