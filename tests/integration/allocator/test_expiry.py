from datetime import date

import pytest

from siloclear.messages.allocations import CloseBlocked
from siloclear.messages.market import DayCompleted, StepWaiting
from siloclear.messages.obligations import ShortSettled
from siloclear.messages.orders import OrderChanged
from siloclear.messages.prices import SetMark
from tests.integration.allocator.steps import (
    AUGUST,
    JULY,
    LAST_NOTICE_DAY,
    LAST_TRADING_DAY,
    delivery_positions,
    end_day,
    held,
    moves,
    offset,
    owing,
    positions,
)
from tests.support.market import bid, issue, market_on, offer, tender


@pytest.fixture
async def market(settings):
    async with market_on(settings) as market:
        await market.set_up(LAST_TRADING_DAY)
        yield market


async def test_even_an_idle_last_trading_day_waits_for_positions(market):
    await market.move_to("14:15:01")
    assert "positions" in (await market.event(StepWaiting, service="allocator")).needs[0]
    await market.report({"FARM": -2, "MILL": 2})
    await market.event(DayCompleted)
    assert owing(market, "last_trading_day") == {"FARM": -2}


async def test_what_is_open_after_the_last_trading_day_expires_at_its_mtm_with_the_raised_margin(market):
    await market.do(issue("R1"), tender("N1", "R1"))
    await market.close({"FARM": -3, "MILL": 3}, mtm=3100)
    assert await moves(market, 4) == [
        *("FARM +1 delivered 3100", "MILL -1 delivered 3100"),
        *("FARM +2 expired 3100", "MILL -2 expired 3100"),
    ]
    assert held(market, "allocated") == [("FARM", -1, 25_000), ("MILL", 1, 25_000)]
    assert held(market, "expired") == [("FARM", -2, 100_000), ("MILL", 2, 100_000)]
    assert {position.price for position in delivery_positions(market, "expired")} == {3100}


async def test_only_the_offers_of_shorts_who_still_owe_leave_the_book(market):
    later = {"good_till": date(2021, 7, 30)}
    await market.do(issue("R1"), issue("R2", holder="COOP"), issue("R3", holder="COOP"))
    await market.do(offer("OWING", "R1", **later), bid("B1", 1, 5, "FARM", silo="South", **later))
    await market.do(offer("DONE", "R2", account="COOP", **later), tender("N1", "R3", account="COOP"))
    await market.close({"FARM": -1, "COOP": -1, "MILL": 2})
    (change,) = market.events(OrderChanged)
    assert (change.order, change.status, change.released) == ("OWING", "withdrawn", ("R1",))
    assert "owes delivery in 2021-07" in change.reason
    await market.move_to("10:00", LAST_NOTICE_DAY)
    await market.do(tender("N2", "R1"))


async def test_a_frozen_expiry_ignores_reports_and_shrinks_with_deliveries_across_a_restart(settings):
    async with market_on(settings) as market:
        await market.set_up(LAST_TRADING_DAY)
        await market.close({"FARM": -3, "MILL": 3}, mtm=3100)
    async with market_on(settings) as market:
        await market.move_to("10:00", LAST_NOTICE_DAY)
        await market.do(issue("R1"), tender("N1", "R1"))
        await market.do(issue("R2", holder="COOP"), offer("O1", "R2", account="COOP"), bid("B1", account="FEED"))
        await market.do(SetMark(product="WMAZ", expiry=AUGUST, day=LAST_NOTICE_DAY, mtm=3200))
        await market.report({"COOP": -9, "FEED": 9})
        await end_day(market)
        assert positions(market) == {"FARM": -2, "MILL": 2}
        assert positions(market, AUGUST) == {"COOP": 1, "FEED": -1}
        assert owing(market, "last_notice_day") == {"FARM": -2}
        assert held(market, "expired") == [("FARM", -2, 100_000), ("MILL", 2, 100_000)]
        assert (await moves(market, 8))[2:] == [
            *("COOP +1 created 3200", "COOP -1 created 3200", "COOP +1 delivered 3200"),
            *("FEED +1 created 3200", "FEED -1 created 3200", "FEED -1 delivered 3200"),
        ]
        assert {it.account: (it.price, it.margin) for it in delivery_positions(market, "allocated")} == {
            "FARM": (3100, 50_000),
            "MILL": (3100, 50_000),
            "COOP": (3200, 25_000),
            "FEED": (3200, 25_000),
        }


async def test_a_short_in_default_stays_held_until_offsets_have_closed_all_of_it(market):
    await market.close({"FARM": -3, "MILL": 3})
    await market.move_to("10:00", LAST_NOTICE_DAY)
    await end_day(market)
    assert owing(market, "last_notice_day") == {"FARM": -3}
    await market.move_to("10:00", "2021-07-27")
    await market.do(offset("N1", 1))
    await market.close()
    assert held(market, "expired") == [("FARM", -2, 100_000), ("MILL", 2, 100_000)]
    assert not market.events(ShortSettled)
    await market.move_to("10:00", "2021-07-28")
    await market.do(offset("N2", 1), offset("N3", 1))
    await market.close()
    assert held(market, "expired") == []
    assert [(it.account, it.expiry, it.day.day) for it in market.events(ShortSettled)] == [("FARM", JULY, 28)]


async def test_a_short_that_is_offset_on_last_notice_day_never_defaults(market):
    await market.close({"FARM": -1, "MILL": 1})
    await market.move_to("10:00", LAST_NOTICE_DAY)
    await market.do(offset("N1", 1))
    await market.close()
    assert (held(market, "expired"), owing(market, "last_notice_day"), market.events(ShortSettled)) == ([], {}, [])


async def test_a_report_can_mend_a_close_that_a_frozen_expiry_blocks(market):
    await market.close({"FARM": -2})
    await market.move_to("10:00", LAST_NOTICE_DAY)
    await market.do(issue("R1"), tender("N1", "R1"))
    await market.report({})
    await market.move_to("14:15:01")
    await market.event(CloseBlocked)
    await market.report({"FARM": -2, "MILL": 2})
    await market.event(DayCompleted, day=market.now.date())
    assert held(market, "expired") == [("FARM", -1, 50_000), ("MILL", 1, 50_000)]


async def test_a_market_that_starts_on_last_notice_day_uses_the_report(settings):
    async with market_on(settings) as market:
        await market.set_up(LAST_NOTICE_DAY)
        await market.do(issue("R1"), tender("N1", "R1"))
        await market.do(SetMark(product="WMAZ", expiry=JULY, day=LAST_TRADING_DAY, mtm=3100))
        await market.report({"FARM": -2, "MILL": 2})
        await end_day(market)
        assert owing(market, "last_notice_day") == {"FARM": -1}
        assert held(market, "expired") == [("FARM", -1, 50_000), ("MILL", 1, 50_000)]
        assert (await moves(market, 4))[2:] == ["FARM +1 expired 3100", "MILL -1 expired 3100"]
