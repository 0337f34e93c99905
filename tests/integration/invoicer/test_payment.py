from decimal import Decimal

import pytest

from siloclear.messages.invoices import DayInvoiced, InvoiceIssued
from siloclear.messages.notices import OffsetPositions
from siloclear.messages.prices import SetMark
from siloclear.messages.reference import UpdateAccount
from siloclear.messages.settlement import PaymentRecorded, SalesSettled, SetPenalty, SettlementsChanged
from tests.integration.invoicer.delivery import (
    BUYERS,
    FARM,
    FEED,
    LINE,
    MILL,
    MONDAY,
    SELLERS,
    TUESDAY,
    cancel,
    defaults,
    deliver,
    do,
    efp,
    go_to,
    hold,
    holding,
    pay,
    settlements,
)
from tests.support.market import issue, member, tender


def statuses(market):
    return [settlement.status for settlement in settlements(market).values()]


async def test_every_invoice_has_a_settlement_before_its_day_ends(market):
    await deliver(market)
    kinds = (InvoiceIssued, SettlementsChanged, DayInvoiced)
    assert [type(event) for event in market.events(kinds)] == [InvoiceIssued] * 4 + [SettlementsChanged, DayInvoiced]
    assert [(each.account, each.total, each.fee, each.status) for each in settlements(market).values()] == [
        ("COOP", LINE, 200, "due"),
        ("FARM", 2 * LINE, 400, "due"),
        ("FEED", LINE, 200, "due"),
        ("MILL", 2 * LINE, 400, "due"),
    ]


async def test_title_passes_on_payment_in_full_and_release_waits_for_two_o_clock(market):
    await deliver(market)
    await go_to(market, "12:00:00")
    await do(market, pay(MILL, 2 * LINE - Decimal("0.01")), sender=BUYERS)
    assert holding(market, "A") == ("FARM", "locked")
    assert settlements(market)[FARM].paid == 0
    await do(market, pay(MILL, "0.01"), sender=BUYERS)
    assert [(event.number, event.by) for event in market.events(PaymentRecorded)] == [(1, "CLR2"), (2, "CLR2")]
    assert [each.paid for each in settlements(market).values()] == [LINE, LINE, 0, 2 * LINE]
    assert statuses(market) == ["paid", "due", "due", "paid"]
    await go_to(market, "13:59:59")
    assert holding(market, "A") == holding(market, "B") == ("MILL", "locked")
    await go_to(market, "14:00")
    assert holding(market, "A") == holding(market, "B") == ("MILL", "free")
    assert holding(market, "C") == ("FARM", "locked")
    assert statuses(market) == ["paid", "due", "overdue", "released"]


async def test_payments_that_do_not_fit_are_refused(market):
    await deliver(market)
    await do(market, pay(FEED, LINE))
    attempts = [pay(MILL, 0), pay(MILL, -1), pay(MILL, 2 * LINE + 400), pay(FARM, 1), hold(FARM), pay(FEED, 1)]
    assert [refusal.code for refusal in await market.send_all(attempts)] == [
        *("bad_amount", "bad_amount", "overpayment", "sellers_invoice", "sellers_invoice", "nothing_owed")
    ]
    assert await market.refused(pay(MILL, 1), member("MEM2")) == "not_allowed"
    assert await market.refused(cancel(MILL), BUYERS) == "not_allowed"


async def test_anothers_invoice_is_refused_exactly_as_one_that_does_not_exist(market):
    attempts = [pay(MILL, 1), pay(MILL, 0), hold(MILL)]
    before = await market.send_all(attempts, SELLERS)
    await deliver(market)
    assert await market.send_all(attempts, SELLERS) == before
    assert {refusal.code for refusal in before} == {"unknown_invoice"}


async def test_unpaid_buyer_defaults_and_only_the_operator_records_its_late_payment(market):
    await deliver(market)
    await do(market, pay(MILL, LINE), pay(FEED, LINE), sender=BUYERS)
    await go_to(market, "12:00:01")
    (default,) = defaults(market).values()
    assert (default.invoice, default.contracts, default.penalty, default.status) == (MILL, 2, 2000, "open")
    assert await market.refused(pay(MILL, LINE), BUYERS, at=market.at("11:00")) == "payment_overdue"
    await go_to(market, "15:00", TUESDAY)
    assert holding(market, "A") == ("FARM", "locked")
    assert list(defaults(market).values()) == [default]
    await do(market, pay(MILL, LINE))
    assert holding(market, "A") == ("MILL", "free")
    assert list(defaults(market).values()) == [default.but(status="paid_late")]


async def test_command_that_overtakes_a_phase_is_judged_by_its_stamp(market):
    await deliver(market)
    await go_to(market, "11:00")
    await do(market, pay(FEED, LINE), sender=BUYERS, at=market.at("12:00:00.999"))
    assert await market.refused(pay(MILL, 2 * LINE), BUYERS, at=market.at("12:00:01")) == "payment_overdue"
    assert await market.refused(hold(FEED), BUYERS, at=market.at("14:00")) == "already_released"
    await do(market, pay(MILL, 2 * LINE), at=market.at("12:00:01"))
    await go_to(market, "12:30")
    assert [(default.invoice, default.status) for default in defaults(market).values()] == [(MILL, "paid_late")]


async def test_operator_changes_a_penalty_with_a_reason(market):
    await deliver(market)
    await go_to(market, "12:30")
    change = SetPenalty(product="WMAZ", default="WMAZ4-UNPAID", penalty="75.5", reason="Bank outage")
    assert await market.refused(change, BUYERS) == "not_allowed"
    assert await market.refused(change.but(default="WMAZ1-UNPAID")) == "unknown_default"
    assert await market.refused(change.but(penalty=Decimal(-1))) == "bad_amount"
    await do(market, change)
    changed = defaults(market)["WMAZ4-UNPAID"]
    assert (str(changed.penalty), changed.reason) == ("75.50", "Bank outage")


async def test_held_receipts_are_released_when_the_hold_is_lifted(market):
    await deliver(market)
    await do(market, hold(MILL), hold(FEED), pay(MILL, 2 * LINE), sender=BUYERS)
    await go_to(market, "15:00", TUESDAY)
    assert holding(market, "A") == ("MILL", "locked")
    await do(market, hold(MILL, False), hold(FEED, False), sender=BUYERS)
    assert (holding(market, "A"), holding(market, "C")) == (("MILL", "free"), ("FARM", "locked"))
    assert await market.refused(hold(MILL), BUYERS) == "already_released"


async def test_invoice_issued_after_its_deadline_has_until_the_next(market):
    friday = market.now.date()
    await market.do(issue("A"), issue("B"), efp("A", "FARM", "MILL"), efp("B", "FARM", "FEED"))
    await market.report({"FARM": -2, "MILL": 1, "FEED": 1})
    await go_to(market, "14:05")
    await do(market, SetMark(product="WMAZ", expiry="2021-07", day=friday, mtm=3000))
    await go_to(market, "12:00:00", TUESDAY)
    assert not defaults(market)
    await do(market, pay("WMAZ3", LINE), sender=BUYERS)
    assert holding(market, "A") == ("MILL", "free")
    await go_to(market, "12:00:01", TUESDAY)
    assert [(d.account, str(d.day), str(d.delivery_date)) for d in defaults(market).values()] == [
        ("FEED", TUESDAY, MONDAY)
    ]


@pytest.mark.parametrize("mtm", [106, 50])
@pytest.mark.parametrize("late", [False, True])
async def test_invoice_that_asks_for_nothing_neither_hangs_nor_defaults(market, mtm, late):
    mark = SetMark(product="WMAZ", expiry="2021-07", day=market.now.date(), mtm=mtm)
    await market.do(issue("A"), tender("N", "A"))
    await market.report({"FARM": -1, "MILL": 1})
    if late:
        await go_to(market, "14:00")
    await do(market, mark)
    await go_to(market, "14:00")
    assert holding(market, "A") == ("MILL", "free")
    assert [(each.total, each.status) for each in settlements(market).values()] == [
        ((mtm - 106) * 100, status) for status in ("paid", "released")
    ]
    assert not defaults(market)


@pytest.mark.parametrize("late", [False, True])
async def test_sale_without_an_invoice_is_handed_over_at_the_release_however_late_the_close(market, late):
    friday = market.now.date()
    await market.do(issue("A"), efp("A", "FARM", "MILL", efp_invoiced=False))
    if late:
        await go_to(market, "14:10")
    await market.report({"FARM": -1, "MILL": 1}, day=friday)
    if not late:
        await go_to(market, "13:59:59")
        assert holding(market, "A") == ("FARM", "locked")
    await go_to(market, "14:10")
    assert holding(market, "A") == ("MILL", "free")
    assert [(event.outcome, event.at) for event in market.events(SalesSettled)] == [
        (outcome, market.at("14:00")) for outcome in ("paid", "released")
    ]


async def test_buyer_without_a_provider_account_receives_through_its_member(market):
    await market.do(UpdateAccount(account="MILL", provider_account=False))
    await deliver(market)
    await do(market, pay(MILL, 2 * LINE), pay(FEED, LINE))
    assert [market.receipt(number).held_through for number in "ABC"] == ["MEM2", "MEM2", None]


async def test_received_receipt_is_delivered_again_on_the_day_of_its_release(market):
    await deliver(market)
    await do(market, pay(MILL, 2 * LINE))
    await go_to(market, "13:00")
    assert await market.refused(tender("AGAIN", "A", account="MILL")) == "receipt_sold"
    await go_to(market, "14:00")
    await market.do(tender("AGAIN", "A", account="MILL"))
    await market.close({"MILL": -1, "COOP": 1})
    await do(market, pay("WMAZ6", LINE - 50), sender=SELLERS)
    await go_to(market, "14:00", TUESDAY)
    assert (*holding(market, "A"), market.receipt("A").deliveries) == ("COOP", "free", 2)


async def test_short_who_has_not_tendered_by_last_notice_day_defaults_until_it_is_offset(market):
    await go_to(market, "10:00", "2021-07-23")
    await market.close({"FARM": -3, "MILL": 3})
    await go_to(market, "10:00", "2021-07-26")
    assert not defaults(market)
    await market.close({"FARM": -3, "MILL": 3})
    (default,) = defaults(market).values()
    assert (default.kind, default.account, default.clearing_member) == ("undelivered", "FARM", "CLR1")
    assert (default.contracts, default.penalty, str(default.delivery_date)) == (3, 3000, "2021-07-27")
    await go_to(market, "10:00", "2021-07-27")
    terms = {"product": "WMAZ", "expiry": "2021-07", "contracts": 3, "price": 3000, "confirmed": True}
    await market.do(OffsetPositions(notice="ALT", account="FARM", buyer="MILL", **terms))
    await market.close({"FARM": -3, "MILL": 3})
    assert list(defaults(market).values()) == [default.but(status="offset")]
