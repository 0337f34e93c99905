from siloclear.messages.allocations import NoticeRefused
from siloclear.messages.notices import ReceiptsTendered
from siloclear.messages.orders import CancelOrder
from tests.support.market import bid, issue, market_on, member, offer, tender


def locks(receipt):
    return receipt.notice, receipt.offer, receipt.sold_tons, receipt.sale and receipt.sale.buyer


async def test_cancel_is_answered_when_the_unfilled_part_is_unlocked(market):
    await market.do(issue("1", tons=500), offer("O1", "1"), bid("B1", 2), CancelOrder(order="O1"))
    assert locks(market.receipt("1")) == (None, None, 200, None)
    assert await market.refused(CancelOrder(order="O1")) == "order_ended"


async def test_another_members_order_is_refused_as_if_it_did_not_exist(market):
    await market.do(bid("B1"))
    (theirs,) = await market.send_all([CancelOrder(order="B1")], member("MEM1"))
    (absent,) = await market.send_all([CancelOrder(order="B2")], member("MEM1"))
    assert theirs == absent.but(reason=absent.reason.replace("B2", "B1"))
    assert await market.refused(CancelOrder(order="B1", account="FEED")) == "unknown_order"


async def test_lodging_right_behind_a_trade_or_a_cancel_sees_its_effect(market):
    refusals = await market.send_all(
        [
            *(issue("1", tons=300), offer("O1", "1"), bid("B1", 2), CancelOrder(order="O1"), offer("O2", "1")),
            *(tender("N1", "1"), issue("2", silo="South"), offer("O3", "2"), bid("B2", silo="South")),
            tender("N2", "2"),
        ]
    )
    assert [refusal and refusal.code for refusal in refusals] == [None] * 9 + ["receipt_sold"]
    assert (await market.event(ReceiptsTendered)).notice.contracts == 1


async def test_buyers_get_new_numbers_and_the_seller_keeps_the_rest_under_the_original(market):
    await market.do(issue("1", tons=500), offer("O1", "1"), bid("B1", 2), bid("B2", 1, account="FEED"))
    await market.close()
    found = [market.receipt(number) for number in ("1", "1~1", "1~2")]
    assert [(it.tons, it.holder, *locks(it)) for it in found] == [
        (200, "FARM", None, None, 0, None),
        (200, "FARM", None, None, 0, "MILL"),
        (100, "FARM", None, None, 0, "FEED"),
    ]
    await market.move_to("10:00", "2021-07-12")
    assert await market.refused(tender("N1", "1~1")) == "receipt_sold"
    await market.do(offer("O2", "1"), bid("B3", 1))
    await market.close()
    assert (market.receipt("1").tons, market.receipt("1~3").tons) == (100, 100)


async def test_receipt_split_to_nothing_cannot_be_lodged_again(market):
    await market.do(issue("1", tons=200), tender("N1", "1"))
    await market.close({"FARM": -2, "MILL": 1, "FEED": 1})
    await market.move_to("10:00", "2021-07-12")
    assert await market.refused(tender("N2", "1")) == "receipt_not_live"


async def test_refused_notice_lifts_the_notice_lock_and_no_other(market):
    await market.do(issue("1", tons=500), tender("N1", "1"), offer("O1", "1", good_till="2021-07-12"), bid("B1", 2))
    await market.close({"FARM": -1, "MILL": 1})
    assert (await market.event(NoticeRefused)).refusal.code == "exceeds_short"
    assert locks(market.receipt("1")) == (None, "O1", 0, None)
    assert locks(market.receipt("1~1")) == (None, None, 0, "MILL")


async def test_locks_and_the_book_survive_a_restart(settings):
    async with market_on(settings) as market:
        await market.set_up()
        await market.do(issue("1", tons=300), offer("O1", "1"), bid("B1"))
        now = market.now
    async with market_on(settings) as market:
        market.now = now
        assert await market.refused(offer("O2", "1")) == "already_offered"
        await market.do(bid("B2", 5, account="FEED"))
        await market.close()
        assert [market.receipt(number).tons for number in ("1", "1~1", "1~2")] == [0, 100, 200]
