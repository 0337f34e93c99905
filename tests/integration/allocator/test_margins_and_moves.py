from datetime import date

import pytest

from siloclear.messages.invoices import DayInvoiced, InvoiceIssued
from siloclear.messages.market import StepWaiting
from siloclear.messages.obligations import PositionsMoved
from siloclear.messages.prices import SetMark
from siloclear.messages.settlement import CancelInvoice, ConfirmPayment
from tests.integration.allocator.steps import JULY, delivery_positions, end_day, held, moves, offset
from tests.support.market import bid, issue, offer, tender

BOTH = [("FARM", -2, 50_000), ("MILL", 2, 50_000)]


async def deliver(market):
    """On Friday, for delivery on Monday. Gives the buyer's invoice."""
    await market.do(issue("R1", 200), tender("N1", "R1"))
    await market.close({"FARM": -2, "MILL": 2})
    return next(event.invoice for event in market.events(InvoiceIssued) if event.invoice.kind == "assignment")


def payment(invoice):
    return ConfirmPayment(product="WMAZ", invoice=invoice.invoice, amount=invoice.total)


async def test_margin_is_held_until_the_business_day_after_delivery(market):
    invoice = await deliver(market)
    await market.move_to("10:00", "2021-07-12")
    await market.do(payment(invoice))
    await end_day(market)
    assert held(market, "allocated") == BOTH
    await market.move_to("00:00", "2021-07-13")
    await market.until(lambda: not held(market, "allocated"))
    assert {(it.price, it.release_day) for it in delivery_positions(market, "allocated")} == {(3000, date(2021, 7, 13))}


@pytest.mark.parametrize("outcome", ["paid late", "cancelled"])
async def test_a_buyers_margin_is_held_until_its_invoice_is_paid_or_cancelled(market, outcome):
    invoice = await deliver(market)
    await market.move_to("10:00", "2021-07-13")
    await end_day(market)
    await market.until(lambda: held(market, "allocated") == BOTH[1:])
    cancel = CancelInvoice(product="WMAZ", invoice=invoice.invoice, reason="Not paid")
    await market.do(cancel if outcome == "cancelled" else payment(invoice))
    await market.until(lambda: not held(market, "allocated"))


async def test_a_buyer_who_has_yet_to_be_invoiced_keeps_its_margin_held(market):
    await market.do(issue("R1", 200), tender("N1", "R1"))
    await market.move_to("10:00", "2021-07-14")
    await market.report({"FARM": -2, "MILL": 2}, day=date(2021, 7, 9))
    await end_day(market)
    assert held(market, "allocated") == BOTH[1:]


async def test_a_party_that_lacks_the_position_gets_both_halves_of_a_pair(market):
    await market.do(issue("R1", 300), offer("O1", "R1"), bid("B1", 3))
    await market.do(issue("R2", holder="COOP"), tender("N1", "R2", account="COOP"), bid("B2", 1, 5, "FEED"))
    await market.close({"FARM": -1, "COOP": -1, "MILL": 2})
    assert await moves(market, 10) == [
        "COOP +1 delivered 3000",
        *("FARM +2 created 3000", "FARM -2 created 3000", "FARM +3 delivered 3000"),
        *("FEED +1 created 3000", "FEED -1 created 3000", "FEED -1 delivered 3000"),
        *("MILL +1 created 3000", "MILL -1 created 3000", "MILL -3 delivered 3000"),
    ]


async def test_moves_wait_for_the_mtm_in_order_of_day_and_hold_up_nothing(market):
    await market.do(issue("R1"), tender("N1", "R1", efp_with="MILL", efp_invoiced=False, confirmed=True))
    await market.report({"FARM": -2, "MILL": 2})
    await end_day(market)
    assert (await market.event(DayInvoiced)).prices == {}
    assert "MTM of WMAZ 2021-07 on 2021-07-09" in (await market.event(StepWaiting, service="allocator")).needs[0]
    await market.move_to("10:00", "2021-07-12")
    await market.do(offset("N2", 1))
    await market.close({"FARM": -1, "MILL": 1})
    await market.move_to("00:00", "2021-07-13")
    await market.until(lambda: not held(market, "allocated"))
    assert not market.events(PositionsMoved)
    await market.do(SetMark(product="WMAZ", expiry=JULY, day=date(2021, 7, 9), mtm=2900))
    assert await moves(market, 4) == [
        *("FARM +1 delivered 2900", "MILL -1 delivered 2900"),
        *("FARM +1 offset 2950.5", "MILL -1 offset 2950.5"),
    ]
    assert market.events(StepWaiting, service="allocator")[-1].needs == ()
    assert {(it.price, it.status) for it in delivery_positions(market, "allocated")} == {(2900, "released")}
