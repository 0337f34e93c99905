"""The registry's own handlers over its real store. Only what needs the book or the API runs a whole market."""

import random
from collections import Counter
from datetime import date, time, timedelta
from decimal import Decimal

import pytest

from siloclear.messages.base import Refused, Role, Sender
from siloclear.messages.deregistration import ApplyToDeregister, ChangeOwner, DeregisterOperator, DeregisterSilo
from siloclear.messages.market import AdvanceClock
from siloclear.messages.operators import (
    AllocateNumbers,
    ApplyForApproval,
    ApproveSeason,
    CapTonnage,
    CommentOnApplication,
    DecideApplication,
    DeclareStanding,
    ListIssuers,
    WithdrawApplication,
)
from siloclear.messages.orders import CancelOrder, CancelRequested, OrderChanged
from siloclear.messages.oversight import (
    FileStockReturn,
    MeetDuty,
    OpenDuty,
    PenaliseOperator,
    ReportDispute,
    ResolveDispute,
)
from siloclear.messages.receipts import CancelReceipt, SplitReceipt, TransferReceipt
from siloclear.messages.reference import RegisterAccount, RegisterSilo, SetTariff
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.calendar import moment
from siloclear.runtime import Request
from siloclear_registry.service import SERVICE
from tests.support.exchange import exchange_on, receipt
from tests.support.market import OPERATOR, bid, issue, member, offer, tender
from tests.support.operators import SITE, STANDING, application
from tests.support.partition import StoredService

RULES = """
operators.maize_equivalent.SUNS = 2
operators.tonnage_caps.opb = 300
"""


class Registry:
    """Each call is one batch, after a restart."""

    def __init__(self, stored):
        self.stored, self.now = stored, None

    async def send(self, store, command, sender=OPERATOR):
        changes = store._context.transaction.changes
        try:
            await SERVICE.routes.commands[type(command)](store, command, Request(self.now, sender, "ticket"))
        except Refused as refused:
            assert store._context.transaction.changes == changes
            self.reason = refused.refusal.reason
            return refused.refusal.code

    async def outcomes(self, *commands, sender=OPERATOR):
        async with self.stored.batch() as store:
            return [await self.send(store, command, sender) for command in commands]

    async def do(self, *commands, sender=OPERATOR):
        assert await self.outcomes(*commands, sender=sender) == [None] * len(commands)

    async def move_to(self, day):
        self.now = moment(date.fromisoformat(day), time(10))
        await self.do(AdvanceClock(to=self.now))

    async def latest(self, kind, field, key=None):
        """The last state of each record that a kind of event carries."""
        records = [event[field] for event in await self.stored.emitted() if event["type"] == kind]
        return {record[key or field]: record for record in records}


@pytest.fixture(scope="module")
def rulebook(tmp_path_factory):
    path = tmp_path_factory.mktemp("rules") / "rules.toml"
    path.write_text(RULES)
    return load_rulebook(path)


@pytest.fixture
async def registry(tmp_path, rulebook):
    registry = Registry(StoredService(SERVICE, "WMAZ", tmp_path / "registry.sqlite", rulebook))
    await registry.move_to("2021-07-09")
    await registry.do(
        *(RegisterAccount(account=it, member="M", clearing_member="C", vat_registered=True) for it in ("FARM", "MILL")),
        RegisterSilo(silo="North", operator="OPA", capacity_tons=1000),
        RegisterSilo(silo="West", operator="opa", capacity_tons=19_000),
        RegisterSilo(silo="South", operator="OPB", capacity_tons=10_000),
        *(SetTariff(product="WMAZ", item=item, rand_per_ton=1) for item in ("storage", "location")),
    )
    return registry


def apply(*args, **changes):
    return ApplyForApproval(**application(*args, **changes))


def grant(name="A1", **changes):
    return DecideApplication(application=name, **{"granted": True} | changes)


def comment(name, **changes):
    return CommentOnApplication(comment=name, application="A1", text="Too far from the mills", **changes)


def split(number, **pieces):
    return SplitReceipt(receipt=number, pieces=[{"receipt": name, "tons": tons} for name, tons in pieces.items()])


def cancel(number):
    return CancelReceipt(receipt=number, reason="Out-loaded")


def sell(silo, operator, **standing):
    return ChangeOwner(silo=silo, operator=operator, standing=STANDING | standing, site=SITE)


async def test_c_1_1_counts_the_silos_already_held_and_every_failure_is_listed(registry):
    poor = {"net_worth": 20_000_000}
    assert await registry.outcomes(apply("A1", "OPA", poor, road_access=False)) == ["requirements_not_met"]
    assert registry.reason.startswith(
        "Appendix C 1.1: 30,000 t of capacity needs a net worth of R40,000,000, not R20,000,000; "
        "Appendix D 1.3: Newfield must have road access."
    )
    assert await registry.outcomes(apply(silo="north"), apply(standing=poor)) == ["duplicate_silo", None]


async def test_c_11_1_members_have_15_business_days_to_comment_before_approval(registry):
    await registry.do(apply())
    await registry.move_to("2021-07-30")
    await registry.do(comment("C1"), sender=member("M"))
    assert await registry.outcomes(grant(), issue("1", silo="Newfield")) == ["too_early", "unknown_silo"]
    await registry.move_to("2021-07-31")
    assert (await registry.latest("ApplicationChanged", "application"))["A1"]["status"] == "awaiting_decision"
    outcomes = await registry.outcomes(comment("C2"), grant(), issue("1", silo="Newfield"), grant())
    assert outcomes == ["too_late", None, None, "application_ended"]


async def test_c_11_2_the_requirements_are_checked_again_at_the_decision(registry):
    await registry.do(apply("A1", "OPB", {"net_worth": 20_000_000}), apply("A2"), WithdrawApplication(application="A2"))
    await registry.do(RegisterSilo(silo="East", operator="OPB", capacity_tons=1))
    await registry.move_to("2021-08-02")
    outcomes = await registry.outcomes(grant(), grant(granted=False), grant("A2"))
    assert outcomes == ["requirements_not_met", None, "application_ended"]
    assert "Newfield" not in await registry.latest("SiloRecorded", "silo")


async def test_section_1_approval_lasts_for_one_marketing_season_of_one_grain(registry):
    await registry.do(apply(products=["WOPT", "SUNS"]))
    await registry.move_to("2021-08-02")
    await registry.do(grant(), issue("1", silo="Newfield", storage_paid_to="2022-04-30"))

    async def lodges(day):
        async with registry.stored.batch() as store:
            store.put_day(store.days["WMAZ"].but(session=store.rulebook.session("WMAZ", day)))
            terms = await store.receipts.get("1"), await store.account("FARM"), await store.silo("Newfield")
            try:
                return bool(store.lodging("WMAZ").lodge(*terms))
            except Refused as refused:
                return refused.refusal.code

    assert await lodges(date(2022, 4, 28)) is True
    assert await lodges(date(2022, 4, 29)) == "silo_not_approved", "it would be delivered in May"
    renewals = (ApproveSeason(silo="Newfield", product=code, season=2022) for code in ("WEAT", "WMAZ"))
    assert await registry.outcomes(*renewals) == ["product_not_approved", None]
    assert await lodges(date(2022, 4, 29)) is True
    assert (await registry.latest("SiloRecorded", "silo"))["Newfield"]["seasons"]["SUNS"] == [2021]


async def test_c_1_3_a_fall_in_net_worth_is_recorded_and_flagged(registry):
    await registry.do(DeclareStanding(operator="OPA", standing=STANDING | {"net_worth": -5}))
    (unmet,) = (await registry.latest("OperatorRecorded", "operator"))["OPA"]["unmet"]
    assert unmet["clause"] == "C 1.1"


async def test_c_5_7_live_receipts_of_all_products_stay_within_capacity_in_maize_equivalent(registry):
    await registry.do(issue("1", 400), issue("2", 300, product="SUNS", grade="FH"))
    outcomes = await registry.outcomes(
        issue("3", "0.001"), split("1", A=100, B=300), cancel("A"), issue("3", 101), issue("3", 100)
    )
    assert outcomes == ["over_capacity", None, None, "over_capacity", None]


async def test_c_11_3_a_cap_holds_over_all_of_an_operators_silos(registry):
    assert await registry.outcomes(issue("S", 301, silo="South")) == ["over_tonnage_cap"]
    await registry.do(CapTonnage(operator="OPA", cap_tons=200), issue("1"), issue("2", silo="West"))
    outcomes = await registry.outcomes(
        issue("3", 1), split("1", A=50, B=50), CapTonnage(operator="OPA", cap_tons=None), issue("3", 1)
    )
    assert outcomes == ["over_tonnage_cap", None, None, None]


async def test_c_5_5_1_numbers_come_from_the_operators_own_ranges(registry):
    def numbers(operator, first, last, prefix="A"):
        return AllocateNumbers(operator=operator, prefix=prefix, first=first, last=last)

    await registry.do(numbers("OPA", 10, 19), numbers("OPA", 30, 39, None))
    refused = numbers("OPB", 19, 25), numbers("OPB", 1, 10), numbers("OPB", 2, 1), numbers("OPB", 1, 2, "A1")
    assert await registry.outcomes(*refused) == ["range_taken", "range_taken", "bad_range", "bad_range"]
    await registry.do(issue("A10"), issue("A0019"), issue("30"), issue("A20", silo="South"))
    outside = issue("A9"), issue("B10"), issue("A"), issue("A11", silo="South"), split("A10", A12=50, A21=50)
    assert await registry.outcomes(*outside) == ["number_not_allocated"] * 5


async def test_c_5_6_only_listed_issuers_may_issue(registry):
    listed = ListIssuers(operator="OPA", issuers=["Clerk 1"])
    assert await registry.outcomes(listed, sender=Sender(Role.STORAGE_OPERATOR, "OPB")) == ["unknown_operator"]
    await registry.do(listed, sender=Sender(Role.STORAGE_OPERATOR, "OPA"))
    outcomes = await registry.outcomes(issue("1"), issue("1", issuer="Clerk 2"), issue("1", issuer="clerk 1"))
    assert outcomes == ["issuer_not_authorised", "issuer_not_authorised", None]


async def test_c_5_7_a_return_is_set_against_the_receipts_that_were_live_at_the_months_end(registry):
    def filed(tons, silo="north"):
        lines = [{"silo": silo, "product": "wmaz", "grade": "wm1", "receipt_tons": tons}]
        return FileStockReturn(operator="OPA", month="2021-07", approved_by="The CFO", lines=lines)

    async def result():
        found = (await registry.latest("StockReturnFiled", "stock_return", "month"))["2021-07"]
        return found["status"], Decimal(found["shortfall_tons"]), found["revision"]

    await registry.do(issue("1"), issue("2", 200))
    await registry.move_to("2021-08-02")
    await registry.do(cancel("2"), issue("3", 50, silo="West"), sell("North", "OPC"), filed(250))
    assert await result() == ("shortfall", 50, 1)
    assert await registry.outcomes(filed(300, "South"), filed(300)) == ["not_own_silo", None]
    assert await result() == ("agrees", 0, 2)


async def test_c_5_9_a_duty_is_flagged_once_on_the_day_after_it_is_due(registry):
    await registry.do(OpenDuty(duty="D", operator="OPA", kind="sagis_letter", since="2021-07-08"))
    for day, status in (("2021-07-15", "due"), ("2021-07-16", "overdue"), ("2021-07-19", "overdue")):
        await registry.move_to(day)
        assert (await registry.latest("DutyChanged", "duty"))["D"]["status"] == status
    assert await registry.outcomes(*[MeetDuty(duty="D", reference="Letter")] * 2) == [None, "duty_met"]
    history = [event["duty"]["status"] for event in await registry.stored.emitted() if "duty" in event]
    assert history == ["due", "overdue", "met_late"]


async def test_c_1_2_only_the_exchange_calls_for_a_guarantee(registry):
    call = OpenDuty(duty="D", operator="OPA", kind="guarantee", since="2021-07-09", amount=1)
    assert await registry.outcomes(call, sender=Sender(Role.STORAGE_OPERATOR, "OPA")) == ["not_allowed"]
    outcomes = await registry.outcomes(call.but(amount=None), call.but(since=date(2021, 7, 10)), call)
    assert outcomes == ["bad_amount", "bad_day", None]


async def test_c_1_3_c_5_8_and_c_7_2_come_round_once_each(registry):
    await registry.do(
        sell("South", "OPC"),
        OpenDuty(duty="D", operator="OPC", kind="stock_audit", since="2021-07-01"),
        MeetDuty(duty="D", reference="Report"),
    )
    duties = (await registry.latest("DutyChanged", "duty")).values()
    assert sorted((it["kind"], it["due"]) for it in duties if it["status"] == "due") == [
        ("audit_confirmation", "2022-07-09"),
        ("insurance_declaration", "2022-07-09"),
        ("stock_audit", "2022-02-01"),
    ]


async def test_c_4_2_2_a_penalty_is_at_most_five_million_rand(registry):
    amounts = ("5000000.01", 0, 5_000_000)
    penalties = (PenaliseOperator(penalty="P", operator="OPA", amount=it, reason="Short") for it in amounts)
    assert await registry.outcomes(*penalties) == ["bad_amount", "bad_amount", None]


async def test_c_10_a_dispute_is_over_the_operators_own_receipt_and_its_outcome_is_final(registry):
    report = ReportDispute(dispute="D", operator="OPA", receipt="1", description="Short weight")
    resolve = ResolveDispute(dispute="D", outcome="For the holder")
    outcomes = await registry.outcomes(issue("1"), report.but(operator="OPB"), report, resolve, resolve)
    assert outcomes == [None, "unknown_receipt", None, None, "dispute_resolved"]


async def test_d_4_2_an_operator_takes_all_its_silos_and_their_receipts_can_still_be_collected(registry):
    async with registry.stored.batch() as store:
        store.put_day(store.days["WMAZ"].but(committed=(registry.now.date(),)))
    await registry.do(issue("1"), issue("2", silo="West"), DeregisterOperator(operator="OPA", reason="Insolvent"))
    silos = await registry.latest("SiloRecorded", "silo")
    assert [name for name, silo in silos.items() if silo["approved"]] == ["South"]
    stopped = issue("3"), tender("N", "1"), offer("O", "2"), bid("B")
    assert await registry.outcomes(*stopped) == ["silo_not_approved"] * 4
    assert await registry.outcomes(RegisterSilo(silo="E", operator="OPA", capacity_tons=1)) == ["operator_not_approved"]
    await registry.do(TransferReceipt(receipt="1", to="MILL"), split("1", A=40, B=60), cancel("2"))


async def test_d_4_3_a_silo_stays_approved_only_under_an_owner_that_qualifies(registry):
    await registry.do(issue("1"), sell("North", "OPC"), sell("West", "OPB", net_worth=19_999_999))
    await registry.do(DeregisterOperator(operator="OPA", reason="No silos"), sell("South", "OPA"))
    ended = await registry.latest("SiloDeregistered", "deregistration", "silo")
    assert {name: it["reason"] for name, it in ended.items()} == {
        "West": "Under its new owner it does not meet Appendix C 1.1.",
        "South": "Its new owner is not an approved operator.",
    }
    assert (await registry.latest("ReceiptChanged", "receipt"))["1"]["operator"] == "OPC"


@pytest.mark.parametrize(("silos", "gone"), [(["west"], ["West"]), ([], ["North", "West"])])
async def test_d_5_1_members_have_15_business_days_to_object_to_a_voluntary_deregistration(registry, silos, gone):
    leave = ApplyToDeregister(application="A1", operator="OPA", silos=silos)
    outcomes = await registry.outcomes(leave.but(silos=("South",)), leave, comment("C", objection=True))
    assert outcomes == ["not_own_silo", None, None]
    await registry.move_to("2021-07-30")
    assert await registry.outcomes(grant()) == ["too_early"]
    await registry.move_to("2021-08-02")
    await registry.do(grant(reason="Out-load by October"))
    assert list(await registry.latest("SiloDeregistered", "deregistration", "silo")) == gone


@pytest.mark.parametrize("seed", range(3))
async def test_running_totals_equal_a_recount_through_restarts(registry, seed):
    chance, recounts, done = random.Random(seed), {}, Counter()
    silos, operators = ["North", "West", "South"], ["OPA", "OPB", "OPC"]

    async def step(store, new):
        old = chance.choice(await store.receipts.where("live_at IS NOT NULL") or [None])
        tons = Decimal(chance.randrange(1, 400_000)).scaleb(-3)
        grain = {"silo": chance.choice(silos), "product": chance.choice(["WMAZ", "SUNS"]), "grade": chance.choice("AB")}
        commands = [issue(new, tons, **grain)] * 4
        if old and old.tons > 1:
            if chance.random() < 0.1:
                store.change(old.but(tons=old.tons - 1), "out_loaded", registry.now)
                return
            commands += [cancel(old.receipt), split(old.receipt, **{new: 1, f"{new}b": old.tons - 1})] * 2
            commands += [TransferReceipt(receipt=old.receipt, to="MILL"), sell(old.silo, chance.choice(operators))]
        command = chance.choice(commands)
        done[await registry.send(store, command) or command.type] += 1

    for batch in range(8):
        registry.now += timedelta(days=chance.randrange(25))
        async with registry.stored.batch() as store:
            for number in range(30):
                await step(store, f"{batch}-{number}")
        async with registry.stored.batch() as store:
            live, stock = [it for it in await store.receipts.where() if it.status == "live"], store.operators.stock
            recount = recounts[f"{registry.now:%Y-%m}"] = {operator: Counter() for operator in operators}
            for it in live:
                recount[it.operator][it.silo, it.product, it.grade] += it.tons
            for month, counted in recounts.items():
                assert {operator: stock.at_month_end(operator, month) for operator in operators} == counted
            assert [stock.tons_of(it) for it in operators] == [recount[it].total() for it in operators]
            for silo in silos:
                in_maize = sum(it.tons * (2 if it.product == "SUNS" else 1) for it in live if it.silo == silo)
                assert stock.in_maize_at(silo) == in_maize <= (await store.silo(silo)).capacity_tons
    assert {"IssueReceipt", "SplitReceipt", "CancelReceipt", "ChangeOwner"} <= done.keys()


async def test_d_4_1_orders_leave_the_book_and_a_notice_that_stands_is_delivered(market):
    await market.do(issue("1"), issue("2"), issue("3", silo="South"), tender("N", "2"))
    await market.do(offer("O1", "1"), offer("O2", "2"), offer("O3", "3"), bid("B1", premium=5), bid("B2", premium=5))
    await market.do(CancelOrder(order="B2"))
    await market.do(DeregisterSilo(silo="North", reason="Fire"))
    await market.close({"FARM": -1, "MILL": 1})
    withdrawn = {it.order: it.reason for it in market.events(OrderChanged, status="withdrawn")}
    assert withdrawn == dict.fromkeys(("O1", "O2", "B1"), "North has been deregistered.")
    assert len(market.events(CancelRequested, ticket=None)) == 3
    assert (market.receipt("1").offer, market.receipt("2").sale.buyer) == (None, "MILL")


async def test_an_operator_applies_and_is_deregistered_and_its_net_worth_is_never_published(settings):
    async with exchange_on(settings, ["registry"]) as exchange:
        await exchange.set_up()
        make, applicant = exchange.operator.make, await exchange.client("storage_operator", "OPC")
        holder = await exchange.client("member", "MEM1")
        await applicant.make("/applications", **application())
        await holder.make("/comments", application="A1", text="Welcome")
        await exchange.move_to("10:00", "2021-08-02")
        await make("/applications/A1/decide", granted=True)
        for number, account in enumerate(("FARM", "FARM", "MILL")):
            await make("/receipts", **receipt(f"R{number}", holder=account, silo="Newfield"))
        await make("/storage-operators/OPC/deregister", reason="Insolvent")

        for client, expected in ((applicant, {"FARM": "200", "MILL": "100"}), (holder, {"FARM": "200"})):
            assert {it["account"]: it["tons"] for it in await client.all("/affected-holders")} == expected
        assert "77000000" in (await applicant.get("/operator-files")).text
        for path in ("/applications", "/storage-operators", "/silos", "/deregistrations"):
            text = (await holder.get(path)).text
            assert "OPC" in text
            assert "77000000" not in text
