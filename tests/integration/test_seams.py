"""Where one subject's rules meet another's."""

from siloclear.messages.deregistration import DeregisterSilo
from siloclear.messages.market import AdvanceClock, DayCompleted, StepWaiting
from siloclear.messages.notices import ConfirmNotice
from siloclear.messages.orders import CancelOrder
from siloclear.messages.out_loading import PresentReceipt
from siloclear.messages.positions import ReportPositions
from siloclear.messages.prices import SetMark
from siloclear.messages.receipts import TransferReceipt
from tests.support.market import issue, offer, tender

DEREGISTER = DeregisterSilo(silo="North", reason="Insolvent")


async def test_deregistration_during_a_waiting_close_does_not_hold_up_what_ends_the_close(market):
    await market.do(issue("1"), issue("2"), offer("O1", "1", good_till="2021-07-13"), tender("N1", "2"))
    await market.move_to("14:15:01")
    await market.event(StepWaiting, service="allocator")
    await market.do(DEREGISTER)
    present = PresentReceipt(instruction="I1", account="FARM", receipt="1")
    assert await market.refused(present) == "already_offered"
    await market.report({"FARM": -1, "MILL": 1})
    await market.event(DayCompleted)
    await market.do(present)


async def test_efp_cannot_be_confirmed_once_its_silo_is_deregistered(market):
    await market.do(issue("1"), tender("N1", "1", efp_with="MILL"), DEREGISTER)
    assert await market.refused(ConfirmNotice(notice="N1")) == "silo_not_approved"


async def test_mtm_is_refused_for_a_day_that_has_not_started_or_does_not_trade(market):
    marks = [SetMark(product="WMAZ", expiry="2021-07", day=f"2021-07-{day:02}", mtm=3000) for day in (12, 4, 9)]
    assert [await market.refused(mark) for mark in marks] == ["bad_day", "bad_day", None]


async def test_a_cancel_just_before_the_close_frees_its_receipt_just_after_it(market):
    await market.do(issue("1"), offer("O1", "1", good_till="2021-07-13"))
    # In one entry, so that the book cannot have answered in between.
    close = AdvanceClock(to=market.at("14:15:01"))
    await market.do(CancelOrder(order="O1"), close, TransferReceipt(receipt="1", to="MILL"))


async def test_an_empty_report_cannot_end_the_days_notices_by_accident(market):
    await market.do(issue("1"), tender("N1", "1"))
    empty = ReportPositions(product="WMAZ", day="2021-07-09", positions=[])
    assert await market.refused(empty) == "no_positions"
    await market.report({"FARM": 0})
