import asyncio

from siloclear.messages.allocations import DayAllocated
from siloclear.messages.orders import BookClosed
from siloclear.messages.prices import SetMark
from siloclear_cli.audit import audit
from tests.integration.audit.histories import two_days
from tests.support.market import issue, market_on, tender


async def test_a_running_market_is_clean_at_every_moment_and_keeps_its_earlier_heads(settings):
    async with market_on(settings) as market:
        trading, heads = asyncio.create_task(two_days(market)), []
        while not trading.done():
            report = await asyncio.to_thread(audit, settings.data, heads)
            assert report.findings == []
            heads = report.heads
        await trading
    assert heads


async def test_what_a_consumer_has_yet_to_read_is_in_flight_and_no_fault(settings):
    async with market_on(settings, ("registry", "allocator")) as market:
        await market.set_up()
        await market.do(issue("A"), tender("N", "A"))
    async with market_on(settings, ("registry", "orderbook", "pricer")) as market:
        await market.move_to("10:00", "2021-07-09")
        await market.report({"FARM": -1, "MILL": 1})
        await market.do(SetMark(product="WMAZ", expiry="2021-07", day="2021-07-09", mtm=3000))
        await market.move_to("14:15:01")
        await market.event(BookClosed)
    report = audit(settings.data)
    assert report.findings == []
    assert "WMAZ closes that have yet to be allocated: 1" in report.in_flight

    async with market_on(settings, ("allocator",)) as market:
        await market.event(DayAllocated)
    report = audit(settings.data)
    assert report.findings == []
    assert report.in_flight == [
        "WMAZ sales that the registry has yet to apply: 1",
        "WMAZ days whose moves wait for a price: 1",
        "WMAZ allocations that have yet to be invoiced: 1",
        "invoicer.WMAZ.sqlite is not here, and no store has heard from it",
    ]
