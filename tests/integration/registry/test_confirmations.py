import pytest

from siloclear.messages import streams
from siloclear.messages.market import DayClosed
from siloclear.messages.notices import (
    ConfirmNotice,
    NoticeChanged,
    NoticeWithdrawn,
    OffsetAgreed,
    OffsetPositions,
    ReceiptsTendered,
    WithdrawNotice,
)
from tests.support.market import issue, market_on, member, offer, tender

SELLER, BUYER, STRANGER = member("MEM1"), member("MEM2"), member("MEM3")
CONFIRM, WITHDRAW = ConfirmNotice(notice="N1"), WithdrawNotice(notice="N1")


@pytest.fixture
async def market(settings):
    async with market_on(settings, [streams.REGISTRY, "allocator"]) as market:
        await market.set_up()
        await market.do(issue("1"))
        yield market


def statuses(market):
    return [event.notice.status for event in market.events(NoticeChanged)]


async def standing_at_the_close(market):
    await market.move_to("14:15:01")
    return (await market.event(DayClosed)).notices


async def test_efp_stands_once_when_its_buyer_confirms(market):
    assert await market.refused(tender("N1", "1", efp_with="MILL", confirmed=True), SELLER) == "not_allowed"
    await market.do(tender("N1", "1", efp_with="MILL", efp_premium=5), sender=SELLER)
    assert [await market.refused(CONFIRM, sender) for sender in (SELLER, STRANGER)] == ["unknown_notice"] * 2
    assert not market.events(ReceiptsTendered)
    await market.do(CONFIRM, CONFIRM, sender=BUYER)
    (tendered,) = market.events(ReceiptsTendered)
    assert (tendered.notice.efp.buyer, tendered.notice.efp.premium, tendered.notice.contracts) == ("MILL", 5, 1)
    assert await standing_at_the_close(market) == 1
    assert statuses(market) == ["unconfirmed", "standing"]


async def test_unconfirmed_efp_lapses_at_the_close_and_frees_its_receipts(market):
    await market.do(tender("N1", "1", efp_with="MILL"))
    assert await market.refused(CONFIRM, BUYER, at=market.at("14:15:01")) == "too_late"
    assert await standing_at_the_close(market) == 0
    assert statuses(market) == ["unconfirmed", "lapsed"]
    assert (market.receipt("1").notice, market.receipt("1").lodged_for) == (None, None)
    assert await market.refused(CONFIRM, BUYER, at=market.at("14:00")) == "notice_ended"


async def test_buyer_can_decline_and_the_allocator_never_hears_of_it(market):
    await market.do(tender("N1", "1", efp_with="MILL"))
    await market.do(WITHDRAW, sender=BUYER)
    assert await standing_at_the_close(market) == 0
    assert statuses(market) == ["unconfirmed", "withdrawn"]
    assert not market.events(NoticeWithdrawn)


async def test_withdrawal_lifts_the_notice_lock_and_no_other(market):
    await market.do(tender("N1", "1"), offer("O1", "1"))
    assert await market.refused(WITHDRAW, BUYER) == "unknown_notice"
    await market.do(WITHDRAW, sender=SELLER)
    receipt = market.receipt("1")
    assert (receipt.notice, receipt.offer, receipt.lodged_for) == (None, "O1", "WMAZ")
    assert (await market.event(NoticeWithdrawn)).number == 1


async def test_withdrawn_notice_cannot_touch_the_notice_that_replaced_it(market):
    await market.do(tender("N1", "1"), WITHDRAW)
    assert await market.refused(tender("N1", "1")) == "duplicate_notice"
    await market.do(tender("N2", "1"))
    assert await market.refused(WITHDRAW) == "notice_ended"
    assert [event.notice.number for event in market.events(ReceiptsTendered)] == [1, 2]
    assert await standing_at_the_close(market) == 1
    assert await market.refused(WithdrawNotice(notice="N2"), at=market.at("14:00")) == "too_late"
    assert market.receipt("1").notice == "N2"


async def test_alternative_delivery_needs_a_size_a_price_and_the_buyers_word(market):
    given = {"notice": "N1", "account": "FARM", "buyer": "MILL", "product": "WMAZ", "expiry": "2021-07"}
    given |= {"contracts": 2, "price": 3000}
    for code, wrong in {
        "bad_contracts": {"contracts": 0},
        "price_not_positive": {"price": 0},
        "same_account": {"buyer": "farm"},
        "unknown_account": {"account": "FEED"},
    }.items():
        assert await market.refused(OffsetPositions(**given | wrong), SELLER) == code
    await market.do(OffsetPositions(**given), sender=SELLER)
    assert not market.events(OffsetAgreed)
    await market.do(CONFIRM, sender=BUYER)
    assert (await market.event(OffsetAgreed)).offset.contracts == 2
    assert await standing_at_the_close(market) == 1
