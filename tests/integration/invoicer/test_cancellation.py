from datetime import date

from siloclear.api.statements import statement_of
from tests.integration.invoicer.delivery import (
    COOP,
    FARM,
    FEED,
    LINE,
    MILL,
    MONDAY,
    cancel,
    credit_notes,
    defaults,
    deliver,
    do,
    go_to,
    hold,
    holding,
    pay,
    settlements,
)
from tests.support.market import tender


def credited(market):
    return [(note.credit_note, note.credits.invoice, note.credits.total) for note in credit_notes(market)]


async def test_cancelling_a_defaulters_invoice_credits_its_sellers_and_frees_their_receipts(market):
    await deliver(market)
    await do(market, pay(MILL, 1000), pay(FEED, LINE))
    await go_to(market, "12:30")
    await do(market, cancel(MILL))
    assert credited(market) == [("WMAZ-CN1", MILL, 2 * LINE), ("WMAZ-CN2", FARM, LINE), ("WMAZ-CN3", COOP, LINE)]
    assert ["MILL" in note.reason for note in credit_notes(market)] == [True, False, False]
    assert (holding(market, "A"), holding(market, "B")) == (("FARM", "free"), ("COOP", "free"))
    assert [(each.status, each.refund) for each in settlements(market).values()] == [
        *(("cancelled", 0), ("paid", 0), ("paid", 0), ("cancelled", 1000))
    ]
    assert [(default.status, default.penalty) for default in defaults(market).values()] == [("cancelled", 2000)]
    assert {
        refusal.code for refusal in await market.send_all([cancel(MILL), pay(MILL, 1), hold(MILL), cancel(COOP)])
    } == {"invoice_cancelled"}
    statement = statement_of("CLR2", date(2021, 7, 12), settlements(market).values(), defaults(market).values())
    assert (statement.payable, statement.fees, statement.penalties) == (LINE, 200, 2000)
    assert (statement.net, statement.paid, statement.refunds) == (-LINE - 2200, LINE + 1000, 1000)
    await market.do(tender("AGAIN", "A"))


async def test_buyer_whose_part_payment_covers_its_reduced_invoice_takes_title_and_the_change(market):
    await deliver(market)
    await do(market, pay(MILL, LINE + 5), cancel(COOP))
    mill = settlements(market)[MILL]
    assert (mill.status, mill.total, mill.credited, mill.paid, mill.refund) == ("paid", 2 * LINE, LINE, LINE + 5, 5)
    await go_to(market, "14:00")
    assert (holding(market, "A"), holding(market, "B")) == (("MILL", "free"), ("COOP", "free"))
    assert settlements(market)[FARM].paid == LINE


async def test_line_is_credited_once_and_the_numbers_have_no_gaps(market):
    await deliver(market)
    await do(market, cancel(COOP))
    assert await market.refused(cancel(COOP)) == "invoice_cancelled"
    await do(market, cancel(MILL))
    assert credited(market) == [
        (f"WMAZ-CN{number}", invoice, LINE) for number, invoice in enumerate((COOP, MILL, MILL, FARM), 1)
    ]


async def test_invoice_with_a_line_whose_title_has_passed_cannot_be_cancelled(market):
    await deliver(market)
    await do(market, pay(FEED, LINE))
    assert [await market.refused(cancel(invoice)) for invoice in (FEED, FARM)] == ["title_passed"] * 2
    assert not credit_notes(market)


async def test_invoice_that_asks_for_nothing_can_be_cancelled_until_its_deadline(market):
    await deliver(market, mtm=50)
    await do(market, cancel(FEED))
    assert holding(market, "C") == ("FARM", "free")
    assert await market.refused(cancel(MILL), at=market.at("12:00:01", MONDAY)) == "title_passed"
