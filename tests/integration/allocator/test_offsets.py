from siloclear.messages.allocations import DayAllocated, LotsAllocated, NoticeRefused
from siloclear.messages.market import StepWaiting
from siloclear.messages.notices import WithdrawNotice
from tests.integration.allocator.steps import AUGUST, end_day, held, moves, offset, positions
from tests.support.market import issue, tender


async def test_what_is_withdrawn_is_not_delivered_and_needs_no_positions(market):
    await market.do(issue("R1"), tender("N1", "R1"), offset("N2", 1))
    await market.do(WithdrawNotice(notice="N1"), WithdrawNotice(notice="N2"))
    await end_day(market)
    assert (await market.event(DayAllocated)).lots == 0
    assert market.receipt("R1").sale is None


async def test_an_offset_closes_both_positions_before_the_draw(market):
    await market.do(issue("R1"), tender("N1", "R1"), offset("N2", 500))
    await market.close({"FARM": -501, "MILL": 500, "FEED": 1})
    assert [lot.buyer for lot in (await market.event(LotsAllocated)).lots] == ["FEED"]
    assert positions(market) == {}
    assert await moves(market, 4) == [
        "FARM +500 offset 2950.5",
        "MILL -500 offset 2950.5",
        "FARM +1 delivered 3000",
        "FEED -1 delivered 3000",
    ]


async def test_offsets_and_notices_use_up_positions_in_the_order_accepted(market):
    await market.do(issue("R1"), issue("R2"))
    await market.do(tender("N1", "R1"), offset("N2", 3), offset("N3", 2), tender("N4", "R2"), offset("N5", 1, "COOP"))
    await market.close({"FARM": -3, "COOP": -7, "MILL": 2, "FEED": 8})
    refusals = {event.notice: event.refusal for event in market.events(NoticeRefused)}
    assert {notice: refusal.code for notice, refusal in refusals.items()} == {
        "N2": "exceeds_short",
        "N4": "exceeds_short",
        "N5": "exceeds_long",
    }
    assert "FARM has less left" in refusals["N2"].reason
    assert positions(market) == {"COOP": -7, "FEED": 7}


async def test_an_offset_waits_for_positions_and_is_checked_in_its_own_expiry(market):
    await market.do(offset("N1", 1), offset("N2", 2, expiry=AUGUST))
    await market.move_to("14:15:01")
    assert "positions" in (await market.event(StepWaiting, service="allocator")).needs[0]
    await market.report({"FARM": -3, "MILL": 3}, AUGUST)
    assert await moves(market, 2) == ["FARM +2 offset 2950.5", "MILL -2 offset 2950.5"]
    assert [event.notice for event in market.events(NoticeRefused)] == ["N1"]
    assert positions(market, AUGUST) == {"FARM": -1, "MILL": 1}
    assert held(market, "allocated") == []
