from decimal import Decimal

from siloclear.messages.access import RegisterProvider
from siloclear.messages.base import Role, Sender
from siloclear.messages.orders import CancelOrder
from siloclear.messages.receipts import (
    CancelReceipt,
    ConvertReceipt,
    EncumberReceipt,
    EndorseStorage,
    ReceiptChanged,
    ReleaseEncumbrance,
    SplitReceipt,
    TransferReceipt,
)
from siloclear.messages.reference import UpdateAccount
from tests.support.market import bid, issue, market_on, member, offer, tender

ALPHA, BETA = Sender(Role.PROVIDER, "ALPHA"), Sender(Role.PROVIDER, "BETA")


def transfer(number, to="MILL", **changes):
    return TransferReceipt(receipt=number, to=to, **changes)


def split(number, **pieces):
    return SplitReceipt(receipt=number, pieces=[{"receipt": name, "tons": tons} for name, tons in pieces.items()])


def every_change(number):
    return [
        transfer(number),
        EncumberReceipt(receipt=number, to="Bank"),
        split(number, A=100, B=100),
        CancelReceipt(receipt=number, reason="Issued in error"),
        EndorseStorage(receipt=number, paid_to="2021-07-31"),
        ConvertReceipt(receipt=number, form="P"),
    ]


async def codes(market, commands, **options):
    return [refusal and refusal.code for refusal in await market.send_all(commands, **options)]


async def test_transfer_passes_title_and_remembers_who_held_it(market):
    await market.do(issue("1"), transfer("1", "mill", holder="farm"))
    await market.do(transfer("1", "FEED"), at=market.at("11:00"))
    receipt = market.receipt("1")
    assert receipt.holder == "FEED"
    assert [(it.holder, it.until, it.ended_by) for it in receipt.earlier_holders] == [
        ("FARM", market.at("10:00"), "transfer"),
        ("MILL", market.at("11:00"), "transfer"),
    ]
    wrong = [transfer("1", "COOP", holder="FARM"), transfer("1", "feed"), transfer("1", "NOBODY"), tender("N1", "1")]
    assert await codes(market, wrong) == ["not_holder", "same_account", "unknown_account", "not_holder"]


async def test_receipt_carries_only_its_latest_holders_however_often_it_moves(market):
    await market.do(issue("1"), *(transfer("1", to) for to in ["MILL", "FARM"] * 60 + ["COOP", "FEED"]))
    holders = [holding.holder for holding in market.receipt("1").earlier_holders]
    assert (len(holders), holders[-2:]) == (50, ["FARM", "COOP"])


async def test_provider_acts_only_on_its_own_receipts(market):
    await market.do(RegisterProvider(provider="ALPHA"), RegisterProvider(provider="BETA"), issue("0", tons=200))
    await market.do(issue("1", tons=200, provider="alpha"), sender=ALPHA)
    assert market.receipt("1").provider == "ALPHA"
    for number in ("0", "1", "absent"):
        commands = [*every_change(number), ReleaseEncumbrance(receipt=number)]
        assert await codes(market, commands, sender=BETA) == ["unknown_receipt"] * 7
    assert await market.refused(issue("2", provider="ALPHA"), BETA) == "not_allowed"
    assert await market.refused(issue("2", provider="GAMMA")) == "unknown_provider"
    assert await codes(market, every_change("1"), sender=member("MEM1")) == ["not_allowed"] * 6


async def test_every_lock_refuses_every_change(market):
    await market.do(*(issue(number, tons=200) for number in ("tendered", "offered", "matched", "gone", "parted")))
    await market.do(tender("N1", "tendered"), offer("O1", "offered", premium=90), offer("O2", "matched"), bid("B1"))
    await market.do(CancelOrder(order="O2"), CancelReceipt(receipt="gone", reason="Lost"), split("parted", C=1, D=199))
    changes = len(market.events(ReceiptChanged))
    for number, code in {
        "tendered": "already_tendered",
        "offered": "already_offered",
        "matched": "receipt_sold",
        "gone": "receipt_not_live",
        "parted": "receipt_not_live",
    }.items():
        assert await codes(market, every_change(number)) == [code] * 6
    assert len(market.events(ReceiptChanged)) == changes
    await market.close({"FARM": -3, "MILL": 3})
    for number in ("tendered", "matched~1"):
        assert await codes(market, every_change(number)) == ["receipt_sold"] * 6


async def test_change_right_behind_a_cancel_or_a_trade_sees_its_effect(market):
    await market.do(issue("1"), offer("O1", "1"), CancelOrder(order="O1"), transfer("1"))
    commands = [issue("2"), offer("O2", "2"), bid("B1"), transfer("2")]
    assert await codes(market, commands) == [None, None, None, "receipt_sold"]


async def test_encumbered_receipt_and_its_pieces_stay_put_until_released(market):
    await market.do(issue("1", tons=200), EncumberReceipt(receipt="1", to="Bank"), split("1", A=100, B=100))
    blocked = [
        *(transfer("A"), CancelReceipt(receipt="A", reason="Lost"), EncumberReceipt(receipt="A", to="Other")),
        *(tender("N1", "A"), offer("O1", "A")),
    ]
    assert await codes(market, blocked) == ["receipt_encumbered"] * 5
    await market.do(ReleaseEncumbrance(receipt="A"), transfer("A"))
    assert await market.refused(ReleaseEncumbrance(receipt="A")) == "not_encumbered"
    assert market.receipt("B").encumbered_to == "Bank"


async def test_split_keeps_every_ton_and_takes_only_new_numbers(market):
    await market.do(issue("1", tons="100.5"), issue("X"))
    twice = SplitReceipt(receipt="1", pieces=[{"receipt": "A", "tons": "50.25"}] * 2)
    wrong = [
        *(split("1", A=100, B="0.499"), split("1", A=101, B="-0.5"), split("1", A="100.5", B=0), twice),
        *(split("1", A=100, X="0.5"), split("1", A=100, **{"1": "0.5"}), split("1", A=100, **{"X~1": "0.5"})),
    ]
    assert await codes(market, wrong) == [
        *["bad_tons"] * 3,
        *("receipt_repeated", "duplicate_receipt", "duplicate_receipt", "reserved_number"),
    ]
    await market.do(split("1", A=100, B="0.5"), tender("N1", "A"))
    assert [(it.tons, it.status, it.split_from, it.holder) for it in map(market.receipt, "1AB")] == [
        (0, "split", None, "FARM"),
        (100, "live", "1", "FARM"),
        (Decimal("0.5"), "live", "1", "FARM"),
    ]


async def test_cancelled_number_is_never_used_again(market):
    await market.do(issue("1"), CancelReceipt(receipt="1", reason="Loaded out"))
    assert (await market.event(ReceiptChanged, change="cancelled")).reason == "Loaded out"
    assert await codes(market, [issue("1"), tender("N1", "1")]) == ["duplicate_receipt", "receipt_not_live"]


async def test_storage_is_endorsed_forwards_and_on_a_resting_offer_only_overnight(market):
    await market.do(issue("1"))
    assert await market.refused(EndorseStorage(receipt="1", paid_to="2021-06-29")) == "storage_already_paid"
    await market.do(offer("O1", "1", good_till="2021-07-12"))
    await market.close()
    await market.do(EndorseStorage(receipt="1", paid_to="2021-07-10"))
    assert str(market.receipt("1").storage_paid_to) == "2021-07-10"
    assert await market.refused(transfer("1")) == "already_offered"


async def test_only_an_electronic_receipt_lies_in_the_members_provider_account(market):
    await market.do(UpdateAccount(account="MILL", provider_account=False), issue("1"), transfer("1"))
    await market.do(ConvertReceipt(receipt="1", form="P"), ConvertReceipt(receipt="1", form="E"), transfer("1", "FEED"))
    assert [(it.receipt.form, it.receipt.held_through) for it in market.events(ReceiptChanged)] == [
        ("E", None),
        ("E", "MEM2"),
        ("P", None),
        ("E", "MEM2"),
        ("E", None),
    ]


async def test_positions_in_the_feed_go_on_without_a_gap_after_a_restart(settings):
    async with market_on(settings, ["registry"]) as market:
        await market.set_up()
        await market.do(issue("1", tons=200), split("1", A=100, B=100))
    async with market_on(settings, ["registry"]) as market:
        await market.move_to("11:00", "2021-07-09")
        await market.do(transfer("A"))
        assert [event.position for event in market.events(ReceiptChanged)] == [1, 2, 3, 4, 5]
