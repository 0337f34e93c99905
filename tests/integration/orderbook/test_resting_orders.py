from datetime import date

from siloclear.messages.orders import AmendOrder, BasisTraded, OrderChanged
from tests.support.market import bid, issue, offer, tender

NEXT_WEEK = date(2021, 7, 16)


def trades(market):
    return [
        (trade.bid, trade.offer, trade.premium, [fill.receipt.receipt for fill in trade.fills])
        for trade in market.events(BasisTraded)
    ]


async def test_an_amended_offer_trades_at_once_and_frees_the_receipts_that_it_drops(market):
    await market.do(issue("R1"), issue("R2"), offer("O1", "R1", "R2", premium=30), bid("B1", 2, 20))
    await market.move_to("11:00")
    await market.do(AmendOrder(order="O1", premium=15, receipts=("R2",)))
    assert trades(market) == [("B1", "O1", 20, ["R2"])]
    assert market.events(BasisTraded)[0].at == market.now
    assert (market.receipt("R1").offer, market.receipt("R2").sold_tons) == (None, 100)


async def test_a_refused_amendment_changes_nothing(market):
    await market.do(issue("R1"), issue("R2"), offer("O1", "R1"))
    assert await market.refused(AmendOrder(order="O1", premium=5, receipts=("R1", "R2"))) == "bad_amendment"
    await market.do(bid("B1"))
    assert await market.refused(AmendOrder(order="B1", contracts=2)) == "order_ended"
    assert trades(market) == [("B1", "O1", 20, ["R1"])]


async def test_an_order_filled_or_drawn_at_a_close_never_fills_again(market):
    await market.do(issue("R1"), issue("R2"), issue("R3"), tender("N1", "R1", "R2"))
    await market.do(offer("O1", "R1", "R2", premium=50, good_till=NEXT_WEEK), bid("B1", 1, 10, good_till=NEXT_WEEK))
    await market.close({"FARM": -2, "MILL": 1, "FEED": 1})
    assert {event.order: event.status for event in market.events(OrderChanged)} == {"B1": "filled", "O1": "withdrawn"}
    await market.move_to("10:00", "2021-07-12")
    for order in ("B1", "O1"):
        assert await market.refused(AmendOrder(order=order, premium=30)) == "order_ended"
    await market.do(offer("O2", "R3", premium=0), bid("B2", 3, 99, "FEED"))
    await market.event(OrderChanged, order="B2")
    assert trades(market) == [("B2", "O2", 0, ["R3"])]


async def test_an_order_extended_past_the_close_rests_overnight(market):
    await market.do(issue("R1"), offer("O1", "R1"), AmendOrder(order="O1", good_till=NEXT_WEEK))
    await market.close()
    await market.move_to("10:00", "2021-07-12")
    await market.do(bid("B1"))
    assert (await market.event(BasisTraded)).fills[0].receipt.storage_days == 13
