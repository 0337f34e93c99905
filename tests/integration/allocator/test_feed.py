from datetime import date

from siloclear.messages.allocations import CloseBlocked
from siloclear.messages.market import DayCompleted
from siloclear.messages.positions import EndTrading, PositionsStated, RecordTrade
from tests.integration.allocator.steps import JULY, end_day, positions
from tests.support.market import issue, tender

FRIDAY, MONDAY = date(2021, 7, 9), date(2021, 7, 12)


def traded(name, contracts, buyer="MILL", seller="FARM", day=FRIDAY):
    terms = {"product": "WMAZ", "expiry": JULY, "price": 3000}
    return RecordTrade(trade=name, day=day, buyer=buyer, seller=seller, contracts=contracts, **terms)


def ended(day=FRIDAY):
    return EndTrading(product="WMAZ", day=day)


async def test_the_feed_moves_what_deliveries_left_by_each_trade_once(market):
    await market.do(issue("R1"), tender("N1", "R1"), traded("T1", 3), ended(), traded("T2", 2), ended(), ended())
    await end_day(market)
    assert positions(market) == {"FARM": -4, "MILL": 4}
    await market.move_to("10:00", "2021-07-12")
    await market.do(traded("T3", 1, "FEED", "MILL", MONDAY), ended(MONDAY))
    await end_day(market)
    assert positions(market) == {"FARM": -4, "MILL": 3, "FEED": 1}


async def test_a_report_supersedes_only_the_trades_that_came_before_it(market):
    await market.do(traded("T1", 100))
    await market.report({"FARM": -5, "MILL": 5})
    await market.do(traded("T2", 2), ended())
    await end_day(market)
    assert positions(market) == {"FARM": -7, "MILL": 7}


async def test_a_report_that_waits_its_turn_takes_in_neither_later_trades_nor_a_later_days(market):
    await market.do(issue("R1"), tender("N1", "R1"))
    await market.move_to("10:00", "2021-07-12")
    await market.do(traded("T1", 10, day=MONDAY), ended(MONDAY), traded("T2", 100, day=MONDAY))
    await market.do(traded("T3", 3), ended())
    await market.event(PositionsStated, day=MONDAY)
    assert positions(market) == {"FARM": -12, "MILL": 12}
    await market.do(ended(MONDAY))
    await end_day(market)
    assert positions(market) == {"FARM": -112, "MILL": 112}


async def test_more_trades_mend_a_blocked_close(market):
    await market.do(issue("R1"), tender("N1", "R1"))
    await market.report({"FARM": -1})
    await market.move_to("14:15:01")
    await market.event(CloseBlocked, revision=1)
    await market.do(ended())
    await market.event(CloseBlocked, revision=2)
    await market.do(traded("T1", 1, seller="COOP"), ended())
    await market.event(DayCompleted)
    assert positions(market) == {"COOP": -1}
