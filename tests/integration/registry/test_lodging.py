from decimal import Decimal

from siloclear.messages.notices import ReceiptsTendered
from siloclear.messages.reference import RegisterAccount, RegisterSilo, SetTariff
from tests.support.market import bid, issue, market_on, member, offer, tender


async def test_registration_refuses_by_name(market):
    await market.do(issue("1"), issue("odd", tons="123.456"), issue("most", tons=1000))
    account = {"member": "MEM1", "clearing_member": "CLR1", "vat_registered": True}
    cases = [
        (issue("1", silo="South"), "duplicate_receipt"),
        (issue("1~1"), "reserved_number"),
        (issue("2", tons=1001), "receipt_too_large"),
        (issue("2", tons=0), "bad_tons"),
        (issue("2", silo="Nowhere"), "unknown_silo"),
        (issue("2", holder="NOBODY"), "unknown_account"),
        (issue("2", product="OATS"), "unknown_product"),
        (RegisterSilo(silo="NORTH", operator="OPB", capacity_tons=10_000), "duplicate_silo"),
        (RegisterSilo(silo="East", operator="OPB", capacity_tons=0), "bad_tons"),
        (RegisterAccount(account="farm", **account), "duplicate_account"),
        (RegisterAccount(account="SUB", parent="MILL", **account), "bad_parent"),
        (SetTariff(product="WMAZ", item="storage", rand_per_ton=-1), "bad_tariff"),
        (SetTariff(product="WMAZ", item="grade", applies_to="B1", rand_per_ton=1), "bad_tariff"),
        (SetTariff(product="WMAZ", item="location", applies_to="Nowhere", rand_per_ton=1), "unknown_silo"),
    ]
    assert [await market.refused(command) for command, _ in cases] == [code for _, code in cases]


async def test_every_lodging_check_holds_for_notices_and_offers_alike(settings):
    async with market_on(settings.model_copy(update={"products": ("WMAZ", "WEAT")})) as market:
        await market.set_up(products=("WMAZ", "WEAT"))
        wheat = {"product": "WEAT", "grade": "B1"}
        cases = [
            (issue("other", holder="COOP"), "not_holder"),
            (issue("odd", tons=150), "not_whole_contracts"),
            (issue("grade", grade="WM2"), "grade_not_deliverable"),
            (issue("origin", origin="BR", **wheat), "origin_not_deliverable"),
            (issue("owing", storage_paid_to="2021-04-29"), "storage_unpaid"),
            (issue("owing wheat", storage_paid_to="2020-09-29", **wheat), "storage_unpaid"),
            (issue("no origin tariff", origin="US"), "missing_tariff"),
            (issue("no grade tariff", product="WEAT", grade="B2"), "missing_tariff"),
            (issue("unlisted", product="SOYB", grade="SB"), "unknown_product"),
            (issue("paid", storage_paid_to="2021-04-30"), None),
        ]
        await market.do(*(command for command, _ in cases))
        for lodge in (tender, offer):
            found = [await market.refused(lodge(it.receipt, it.receipt)) for it, _ in cases]
            assert found == [code for _, code in cases]
            assert await market.refused(lodge("x", "missing")) == "unknown_receipt"
            assert await market.refused(lodge("x", "odd", "odd")) == "receipt_repeated"


async def test_notice_is_refused_whole_and_locks_nothing(market):
    await market.do(issue("good"), issue("wheat", product="WEAT", grade="B1"))
    assert await market.refused(tender("N1", "good", "wheat")) == "wrong_product"
    await market.do(tender("N1", "good"))


async def test_receipt_can_be_in_one_notice_and_one_offer(market):
    await market.do(issue("1"), issue("2"), issue("3", silo="South"), tender("N1", "1"), offer("O1", "1"))
    assert await market.refused(tender("N2", "1")) == "already_tendered"
    assert await market.refused(offer("O2", "1")) == "already_offered"
    assert await market.refused(tender("N1", "2")) == "duplicate_notice"
    assert await market.refused(offer("O1", "2")) == "duplicate_order"
    assert await market.refused(offer("O2", "2", "3")) == "mixed_offer"


async def test_efp_receipts_cannot_be_offered_in_either_order(market):
    await market.do(issue("1"), issue("2"), tender("N1", "1", efp_with="MILL"), offer("O2", "2"))
    assert await market.refused(offer("O1", "1")) == "efp_not_offered"
    assert await market.refused(tender("N2", "2", efp_with="MILL")) == "already_offered"


async def test_efp_needs_another_account_and_no_negative_premium(market):
    await market.do(issue("1"))
    assert await market.refused(tender("N", "1", efp_with="farm")) == "same_account"
    assert await market.refused(tender("N", "1", efp_with="MILL", efp_premium=-1)) == "bad_premium"
    assert await market.refused(tender("N", "1", efp_premium=5)) == "bad_premium"


async def test_grade_1_maize_goes_on_the_grade_2_contract_but_not_on_both(settings):
    async with market_on(settings.model_copy(update={"products": ("WMAZ", "WOPT")})) as market:
        await market.set_up(products=("WMAZ", "WOPT"))
        await market.do(issue("1"), tender("N1", "1", product="WOPT"))
        assert (await market.event(ReceiptsTendered)).notice.product == "WOPT"
        assert await market.refused(offer("O1", "1", product="WMAZ")) == "lodged_for_other_product"


async def test_terms_are_the_most_specific_then_latest_in_force_on_the_delivery_day(market):
    def storage(applies_to, rate, since):
        return SetTariff(product="WMAZ", item="storage", applies_to=applies_to, rand_per_ton=rate, effective_from=since)

    await market.do(
        storage("*", "0.90", "2021-07-12"),
        storage("*", "9.99", "2021-07-13"),
        storage("north", "0.70", "2020-05-01"),
        SetTariff(product="WMAZ", item="origin", rand_per_ton=40),
        issue("1"),
        issue("2", silo="South", origin="us", storage_paid_to="2021-12-31"),
        tender("N1", "1", "2"),
    )
    terms = (await market.event(ReceiptsTendered)).notice.receipts
    assert [(it.storage_rate, it.storage_days, it.origin_discount) for it in terms] == [
        (Decimal("0.70"), 12, 0),
        (Decimal("0.90"), 0, 40),
    ]


async def test_storage_must_be_paid_for_the_season_before_the_delivery_days(settings):
    async with market_on(settings) as market:
        await market.set_up(day="2021-04-30")
        await market.do(issue("1", storage_paid_to="2021-04-29"), issue("2", storage_paid_to="2021-04-30"))
        assert await market.refused(tender("N1", "1")) == "storage_unpaid"
        await market.do(tender("N2", "2"))


async def test_order_needs_whole_rand_and_at_least_one_contract(market):
    cases = [
        (bid("1", premium="2.50"), "bad_premium"),
        (bid("1", premium=-1), "bad_premium"),
        (bid("1", contracts=0), "bad_contracts"),
        (bid("1", good_till="2021-07-08"), "bad_good_till"),
        (bid("1", grade="B1"), "grade_not_deliverable"),
        (bid("1", premium=0), None),
    ]
    assert [await market.refused(command) for command, _ in cases] == [code for _, code in cases]


async def test_member_acts_only_for_its_own_accounts(market):
    await market.do(issue("1"))
    assert await market.refused(tender("N1", "1"), member("MEM2")) == "unknown_account"
    assert await market.refused(issue("2"), member("MEM1")) == "not_allowed"
    await market.do(tender("N1", "1"), sender=member("MEM1"))
