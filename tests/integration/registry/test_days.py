from datetime import date
from decimal import Decimal

from siloclear.messages.allocations import CloseBlocked, LotsAllocated
from siloclear.messages.invoices import InvoiceIssued
from siloclear.messages.market import AdvanceClock, DayCompleted, DayStarted, StepWaiting
from siloclear.messages.orders import BasisTraded, CancelOrder, OrderChanged
from siloclear.messages.positions import ReportPositions
from siloclear.messages.prices import SetMark
from siloclear.messages.reference import SetTariff
from tests.support.market import bid, issue, market_on, offer, tender


async def test_message_stamped_at_the_closing_second_is_in_time(market):
    await market.do(issue("1"))
    for command in (tender("N1", "1"), bid("B1")):
        assert await market.refused(command, at=market.at("14:15:01")) == "too_late"
        await market.do(command, at=market.at("14:15:00.999"))
    assert await market.refused(bid("B2"), at=market.at("08:59:59")) == "too_early"


async def test_whatever_comes_after_the_close_is_late_whatever_its_stamp(market):
    await market.do(issue("1"))
    await market.move_to("14:15:01")
    assert await market.refused(tender("N1", "1"), at=market.at("10:00")) == "too_late"
    assert await market.refused(AdvanceClock(to=market.at("10:00", "2031-07-09"))) == "too_far"


async def test_auction_takes_no_offers_and_closes_notices_before_bids(settings):
    async with market_on(settings) as market:
        await market.set_up(day="2011-07-05", clock="12:45:01")
        await market.do(issue("1"), bid("B1"))
        assert await market.refused(tender("N1", "1")) == "too_late"
        assert await market.refused(offer("O1", "1")) == "no_offers_in_auction"
        assert await market.refused(bid("B2"), at=market.at("11:29:59")) == "too_early"
        assert await market.refused(bid("B2"), at=market.at("13:00:01")) == "too_late"


async def test_between_delivery_months_there_are_orders_for_the_next_and_no_notices(settings):
    async with market_on(settings) as market:
        await market.set_up(day="2021-07-28")
        await market.do(issue("1"), offer("O1", "1"), bid("B1"), issue("2"))
        assert (await market.event(BasisTraded)).expiry == "2021-08"
        assert await market.refused(tender("N1", "2")) == "not_a_notice_day"


async def test_last_notice_day_takes_no_premium_and_invoices_at_the_last_trading_days_mtm(settings):
    async with market_on(settings) as market:
        await market.set_up(day="2021-07-26")
        await market.do(
            issue("1"), issue("2"), tender("N1", "1"), tender("N2", "2", efp_with="MILL", efp_premium=9, confirmed=True)
        )
        assert await market.refused(offer("O1", "1")) == "no_premium_after_expiry"
        await market.do(bid("B1", premium=50))
        await market.do(SetMark(product="WMAZ", expiry="2021-07", day="2021-07-23", mtm=2900))
        await market.close({"FARM": -2, "MILL": 2}, mtm=1)
        lots = (await market.event(LotsAllocated)).lots
        assert sorted((lot.method, lot.premium) for lot in lots) == [("efp", 0), ("random", 0)]
        assert {event.invoice.price for event in market.events(InvoiceIssued)} == {2900}


async def test_resting_offer_is_invoiced_on_the_terms_of_the_day_that_it_trades(market):
    await market.do(issue("1"), offer("O1", "1", good_till="2021-07-13"))
    await market.do(SetTariff(product="WMAZ", item="storage", rand_per_ton="0.80", effective_from="2021-07-13"))
    await market.close()
    await market.move_to("09:00", "2021-07-12")
    await market.do(bid("B1"))
    (fill,) = (await market.event(BasisTraded)).fills
    assert (fill.receipt.storage_days, fill.receipt.storage_rate) == (13, Decimal("0.80"))


async def test_offer_that_no_longer_qualifies_is_withdrawn_before_the_open(settings):
    async with market_on(settings) as market:
        await market.set_up(day="2021-04-29")
        await market.do(issue("1", storage_paid_to="2021-03-31"), offer("O1", "1", good_till="2021-05-31"))
        await market.close()
        await market.move_to("09:00", "2021-04-30")
        assert "2021-04-30" in (await market.event(OrderChanged, status="withdrawn")).reason
        await market.until(lambda: market.receipt("1").offer is None)


async def test_good_till_order_can_be_cancelled_overnight(market):
    await market.do(bid("B1", good_till="2021-07-13"))
    await market.close()
    await market.do(CancelOrder(order="B1"), at=market.at("18:00"))
    assert (await market.event(OrderChanged, status="cancelled")).order == "B1"


async def test_product_waits_for_its_positions_and_then_catches_up_in_order(market):
    await market.do(issue("1"), issue("2"), tender("N1", "1"))
    await market.move_to("10:00", "2021-07-14")
    assert (await market.event(StepWaiting, service="allocator")).needs
    assert await market.refused(tender("N2", "2")) == "close_pending"
    await market.report({"FARM": -1, "MILL": 1}, day="2021-07-09")
    await market.event(DayCompleted, day=date(2021, 7, 13))
    await market.do(tender("N2", "2"))
    assert [event.session.day.day for event in market.events(DayStarted)] == [9, 12, 13, 14]


async def test_positions_can_be_corrected_after_the_close_only_while_they_block_it(market):
    await market.do(issue("1", tons=200), tender("N1", "1"))
    await market.report({"FARM": -2, "MILL": 1})
    await market.move_to("14:15:01")
    await market.event(CloseBlocked)
    await market.until(lambda: market.process.stores["registry"].days["WMAZ"].blocked)
    await market.report({"FARM": -2, "MILL": 2})
    await market.event(DayCompleted)
    assert await market.refused(ReportPositions(product="WMAZ", day="2021-07-09", positions=())) == "positions_settled"
    assert await market.refused(ReportPositions(product="WMAZ", day="2021-07-12", positions=())) == "bad_day"
