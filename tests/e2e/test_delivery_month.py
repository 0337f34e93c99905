"""July 2026, through HTTP against real processes. Maize positions come by file, and wheat positions by feed.

At each draw only one long is left, so every lot is known beforehand. All figures are samples.
"""

import asyncio
from collections import Counter, defaultdict
from contextlib import ExitStack
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import NamedTuple

import pytest

from siloclear_cli.processes.catalogue import DELIVERY_SERVICES
from tests.e2e.live_market import check_streams, up
from tests.support.exchange import Exchange, bid, receipt
from tests.support.manual import free_ports

JULY, AUGUST = "2026-07", "2026-08"
MEMBERS = {"FARM": "MEM1", "PLOT": "MEM1", "MILL": "MEM2", "FEED": "MEM3"}
CLEARERS = {"FARM": "CLR1", "PLOT": "CLR1", "MILL": "CLR2", "FEED": "CLR1"}
TARIFFS = """product,item,applies_to,rand_per_ton
WMAZ,storage,*,1.10
WMAZ,location,North,210
WMAZ,location,West,325
WMAZ,fee,*,2
WEAT,storage,*,1.2345
WEAT,location,West,700
WEAT,grade,B2,120
WEAT,origin,AR,100
WEAT,fee,*,2
"""
MAIZE = {"storage_paid_to": "2026-05-31"}
WHEAT = {"silo": "West", "product": "WEAT", "storage_paid_to": "2026-06-30"}
RECEIPTS = [
    receipt("M1", 1000, "FARM", **MAIZE),
    receipt("M2", 300, "FARM", silo="West", **MAIZE),
    receipt("M3", 500, "PLOT", **MAIZE),
    receipt("M4", 200, "PLOT", silo="West", **MAIZE),
    receipt("M5", 300, "FARM", silo="West", **MAIZE),
    receipt("W1", 250, "FARM", grade="B1", **WHEAT),
    receipt("W2", 100, "PLOT", grade="B2", origin="AR", **WHEAT),
]


def cents(rand):
    return Decimal(floor(rand * 100 + Fraction(1, 2))) / 100


class Lot(NamedTuple):
    day: str
    delivery: str
    product: str
    expiry: str
    method: str
    receipt: str
    seller: str
    buyer: str
    tons: int
    mtm: int
    storage_days: int
    other_discounts: int
    premium: int

    @property
    def total(self):
        storage = Fraction("1.10" if self.product == "WMAZ" else "1.2345") * self.storage_days
        net = self.mtm * self.tons - cents((storage + self.other_discounts - self.premium) * self.tons)
        with_vat = self.product == "WEAT" and self.seller != "PLOT"
        return net + (cents(Fraction(net) * 15 / 100) if with_vat else 0)


LOTS = [
    Lot("2026-06-30", "2026-07-01", "WMAZ", JULY, "efp", "M2", "FARM", "MILL", 300, 3500, 0, 325, 35),
    Lot("2026-06-30", "2026-07-01", "WMAZ", JULY, "bid", "M1A~1", "FARM", "FEED", 200, 3500, 31, 210, 25),
    Lot("2026-06-30", "2026-07-01", "WMAZ", JULY, "random", "M1A~2", "FARM", "MILL", 400, 3500, 31, 210, 0),
    Lot("2026-06-30", "2026-07-01", "WEAT", JULY, "random", "W1", "FARM", "MILL", 250, 6000, 1, 700, 0),
    Lot("2026-07-02", "2026-07-03", "WMAZ", JULY, "basis", "M4", "PLOT", "FEED", 200, 3540, 33, 325, 40),
    Lot("2026-07-02", "2026-07-03", "WMAZ", JULY, "random", "M1B", "FARM", "MILL", 400, 3540, 33, 210, 0),
    Lot("2026-07-02", "2026-07-03", "WEAT", JULY, "random", "W1", "MILL", "FEED", 250, 6075, 3, 700, 0),
    Lot("2026-07-24", "2026-07-27", "WEAT", JULY, "random", "W2", "PLOT", "FEED", 100, 5990, 27, 700 + 120 + 100, 0),
    Lot("2026-07-27", "2026-07-28", "WMAZ", JULY, "random", "M3", "PLOT", "MILL", 500, 3610, 58, 210, 0),
    Lot("2026-07-27", "2026-07-28", "WMAZ", AUGUST, "basis", "M5~1", "FARM", "FEED", 100, 3655, 58, 325, 15),
]
CREDITED = LOTS[5]
STANDING = [lot for lot in LOTS if lot is not CREDITED]
PART_PAYMENT = Decimal("1000.01")
PENALTIES = {("CLR1", "2026-07-01"): 2 * 1000, ("CLR2", "2026-07-03"): 4 * 1000, ("CLR1", "2026-07-28"): 3 * 1000}


def owed_by(buyer, product, day):
    return sum(lot.total for lot in LOTS if (lot.buyer, lot.product, lot.day) == (buyer, product, day))


class Month:
    """Each party acts with its own key."""

    def __init__(self, exchange):
        self.exchange, self.operator = exchange, exchange.operator

    @property
    def today(self):
        return str(self.exchange.now.date())

    async def member(self, account):
        return await self.exchange.client("member", MEMBERS[account])

    async def clearer(self, account):
        return await self.exchange.client("clearing_member", CLEARERS[account])

    async def send(self, path, account, **fields):
        return await (await self.member(account)).make(path, account=account, **fields)

    async def open(self, day):
        await self.exchange.move_to("09:00", day)
        await self.exchange.public.until(
            "/public/products", lambda rows: {it["session"]["day"] for it in rows} == {day}
        )

    async def maize_file(self, expiry=JULY, **positions):
        rows = "".join(f"{account},WMAZ,{expiry},{contracts}\n" for account, contracts in positions.items())
        file = f"account,product,expiry,contracts\n{rows}"
        assert not (await self.operator.do("POST", f"/uploads/positions?day={self.today}", content=file))["refused"]

    async def wheat_feed(self, *trades):
        for buyer, seller, contracts in trades:
            sides = {"trade": f"{self.today}-{seller}", "buyer": buyer, "seller": seller, "contracts": contracts}
            await self.operator.make(
                "/futures-trades", product="WEAT", expiry=JULY, day=self.today, price=6000, **sides
            )
        await self.operator.make(f"/positions/WEAT/{self.today}/end-of-trading")

    async def close(self, expiry=JULY, **mtms):
        for product, mtm in mtms.items():
            await self.operator.make("/prices", product=product, expiry=expiry, day=self.today, mtm=mtm)
        await self.exchange.move_to("14:15:01")
        await self.exchange.public.until("/public/products", lambda rows: {it["stage"] for it in rows} == {"completed"})

    async def invoice(self, buyer, product, day):
        wanted = {"kind": "assignment", "account": buyer, "product": product, "notice_date": day}
        (invoice,) = await (await self.member(buyer)).until("/invoices", **wanted)
        return f"/invoices/{invoice['invoice']}"

    async def pay(self, buyer, product, day, amount=None):
        invoice = await self.invoice(buyer, product, day)
        await (await self.clearer(buyer)).make(
            f"{invoice}/payments", amount=str(amount or owed_by(buyer, product, day))
        )
        return invoice

    async def stands(self, number, state, holder):
        return await self.operator.until(
            f"/receipts/{number}", lambda it: (it["state"], it["holder"]) == (state, holder)
        )

    async def refusal(self, client, path, **fields):
        return (await client.post(path, json=fields)).json()["code"]


async def before_first_notice_day(month):
    await month.open("2026-06-29")
    make = month.operator.make
    for account, member in MEMBERS.items():
        details = {"vat_registered": account != "PLOT", "provider_account": account != "FEED"}
        await make("/accounts", account=account, member=member, clearing_member=CLEARERS[account], **details)
    for silo in ("North", "West"):
        await make("/silos", silo=silo, operator="STORA", capacity_tons=50_000)
    await month.operator.do("POST", "/uploads/tariffs", content=TARIFFS)
    await make("/providers", provider="ESR")
    provider = await month.exchange.client("provider", "ESR")
    for fields in RECEIPTS:
        await provider.make("/receipts", **fields)
    await provider.make("/receipts/M1/split", pieces=[{"receipt": "M1A", "tons": 600}, {"receipt": "M1B", "tons": 400}])
    await provider.make("/receipts/M2/endorse", paid_to="2026-07-31")

    early = await month.refusal(await month.member("FARM"), "/notices", account="FARM", receipts=["M2"])
    assert early == "not_a_notice_day"
    await month.wheat_feed(("MILL", "FARM", 5), ("MILL", "PLOT", 2))
    await month.close()


async def first_notice_day(month):
    await month.open("2026-06-30")
    efp = await month.send("/notices", "FARM", receipts=["M2"], efp_with="MILL", efp_premium=35)
    await (await month.member("MILL")).make(f"/notices/{efp}/confirm")
    await month.send("/notices", "FARM", receipts=["M1A"])
    await month.send("/notices", "FARM", receipts=["W1"])
    withdrawn = await month.send("/notices", "PLOT", receipts=["M3"])
    await (await month.member("PLOT")).do("DELETE", f"/notices/{withdrawn}")
    order = await month.send("/bids", **bid("FEED", contracts=3, premium=20))
    await (await month.member("FEED")).do("PATCH", f"/orders/{order}", {"premium": 25, "contracts": 2})
    await month.send("/offers", "PLOT", receipts=["M4"], premium=40, good_till="2026-07-02")
    await month.maize_file(FARM=-16, PLOT=-10, MILL=24, FEED=2)
    await month.wheat_feed()
    await month.close(WMAZ=3500, WEAT=6000)


async def a_hold_and_a_buyers_default(month):
    await month.open("2026-07-01")
    await month.pay("MILL", "WMAZ", "2026-06-30")
    wheat = await month.pay("MILL", "WEAT", "2026-06-30")
    await (await month.clearer("MILL")).do("PUT", f"{wheat}/hold", {"hold": True})
    unpaid = await month.pay("FEED", "WMAZ", "2026-06-30", PART_PAYMENT)
    await month.exchange.move_to("12:00:01")
    await month.operator.until(unpaid, lambda invoice: invoice["status"] == "overdue")


async def a_late_payment(month):
    await month.exchange.move_to("14:00")
    await month.stands("M1A~2", "free", "MILL")
    await month.stands("M1A~1", "sold", "FARM")
    await month.stands("W1", "paid_for", "MILL")
    unpaid = await month.invoice("FEED", "WMAZ", "2026-06-30")
    rest = str(owed_by("FEED", "WMAZ", "2026-06-30") - PART_PAYMENT)
    assert await month.refusal(await month.clearer("FEED"), f"{unpaid}/payments", amount=rest) == "payment_overdue"
    await month.operator.make(f"{unpaid}/payments", amount=rest)
    assert (await month.stands("M1A~1", "free", "FEED"))["held_through"] == "MEM3"
    await month.close()


async def a_redelivery_and_a_basis_trade(month):
    await month.open("2026-07-02")
    assert (
        await month.refusal(await month.member("MILL"), "/notices", account="MILL", receipts=["W1"]) == "receipt_sold"
    )
    wheat = await month.invoice("MILL", "WEAT", "2026-06-30")
    await (await month.clearer("MILL")).do("PUT", f"{wheat}/hold", {"hold": False})
    await month.stands("W1", "free", "MILL")
    await month.send("/notices", "MILL", receipts=["W1"])
    await month.send("/notices", "FARM", receipts=["M1B"])
    await month.send("/bids", **bid("FEED", contracts=2, premium=45, silo="West"))
    await month.maize_file(FARM=-7, PLOT=-10, MILL=17)
    await month.wheat_feed(("FEED", "MILL", 7))
    await month.close(WMAZ=3540, WEAT=6075)


async def a_credit_note(month):
    await month.open("2026-07-03")
    await month.pay("FEED", "WMAZ", "2026-07-02")
    await month.pay("FEED", "WEAT", "2026-07-02")
    unpaid = await month.pay("MILL", "WMAZ", "2026-07-02", PART_PAYMENT)
    await month.exchange.move_to("12:00:01")
    await month.operator.until(unpaid, lambda invoice: invoice["status"] == "overdue")
    await month.operator.make(f"{unpaid}/cancel", reason="The buyer cannot pay")
    await month.stands("M1B", "free", "FARM")


async def last_trading_day(month):
    await month.open("2026-07-24")
    before = {(it["product"], it["account"]): it["contracts"] for it in await month.operator.all("/positions")}
    maize = {("WMAZ", "FARM"): -3, ("WMAZ", "PLOT"): -8, ("WMAZ", "MILL"): 13, ("WMAZ", "FEED"): -2}
    assert before == maize | {("WEAT", "PLOT"): -2, ("WEAT", "FEED"): 2}
    await month.send("/notices", "PLOT", receipts=["W2"])
    # FEED has bought back from MILL the short that its basis trade left it with.
    await month.maize_file(FARM=-3, PLOT=-8, MILL=11)
    await month.wheat_feed()
    await month.close(WMAZ=3610, WEAT=5990)

    held = await month.operator.all("/delivery-positions", product="WMAZ", status="held")
    assert {it["account"]: (it["contracts"], Decimal(it["margin"])) for it in held} == {
        "FARM": (-3, 3 * 50_000),
        "PLOT": (-8, 8 * 50_000),
        "MILL": (11, 11 * 50_000),
    }


async def offset(month, seller, price):
    terms = {"buyer": "MILL", "product": "WMAZ", "expiry": JULY, "contracts": 3, "price": price}
    notice = await month.send("/alternative-deliveries", seller, **terms)
    await (await month.member("MILL")).make(f"/notices/{notice}/confirm")


async def last_notice_day(month):
    await month.open("2026-07-27")
    await month.pay("FEED", "WEAT", "2026-07-24")
    await month.send("/notices", "PLOT", receipts=["M3"])
    await offset(month, "FARM", 3600)
    await month.send("/offers", "FARM", receipts=["M5"], premium=15)
    await month.send("/bids", **bid("FEED", contracts=1, premium=15, silo="West"))
    await month.exchange.report({})
    await month.close(AUGUST, WMAZ=3655)

    (default,) = await month.operator.until("/defaults", kind="undelivered")
    assert (default["account"], default["contracts"], default["status"]) == ("PLOT", 3, "open")


async def last_delivery_day_and_after(month):
    await month.open("2026-07-28")
    await month.pay("MILL", "WMAZ", "2026-07-27")
    await month.pay("FEED", "WMAZ", "2026-07-27")
    await offset(month, "PLOT", 3700)
    await month.maize_file(AUGUST, FARM=1, FEED=-1)
    await month.close(AUGUST, WMAZ=3660)
    await month.open("2026-07-30")
    await month.operator.until("/delivery-positions", lambda held: not held, status="held")
    await month.operator.until("/invoices", lambda unreleased: not unreleased, kind="assignment", status="paid")
    await month.operator.until("/receipts", lambda locked: not locked, state="paid_for")
    await month.operator.until("/defaults", lambda open_ones: not open_ones, status="open")
    await month.operator.until("/waits", lambda waits: not waits)


async def read_back(month):
    auditor = await month.exchange.client("auditor", "ann")
    names = "receipts", "allocations", "invoices", "payments", "credit-notes", "defaults", "positions", "quarantine"
    books = {name: await auditor.all(f"/{name}") for name in (*names, "moves/WMAZ", "moves/WEAT")}
    books["feed"] = await (await month.exchange.client("provider", "ESR")).all("/events")
    books["statements"] = {
        (CLEARERS[account], day): await (await month.clearer(account)).read(f"/statements/{CLEARERS[account]}/{day}")
        for account in ("FARM", "MILL")
        for day in {lot.delivery for lot in LOTS}
    }
    return books


async def whole_month(data):
    (port,) = free_ports(1)
    with ExitStack() as processes:
        market = processes.enter_context(up(data, "--manual-clock", port=port))
        async with Exchange(market.url, market.key()) as exchange:
            month = Month(exchange)
            for step in (before_first_notice_day, first_notice_day, a_hold_and_a_buyers_default):
                await step(month)
            processes.close()
            market = processes.enter_context(up(data, "--manual-clock", port=port))
            for step in (
                a_late_payment,
                a_redelivery_and_a_basis_trade,
                a_credit_note,
                last_trading_day,
                last_notice_day,
                last_delivery_day_and_after,
            ):
                await step(month)
            books = await read_back(month)
            document = await exchange.public.read(f"{market.url}/asyncapi.json")
            with market.redis() as redis:
                books["streams"] = check_streams(redis, document)
    return books


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """What the market says at the end. Every process was killed in the middle of first delivery day."""
    return asyncio.run(whole_month(tmp_path_factory.mktemp("month") / "data"))


def test_the_tests_own_arithmetic_rounds_half_a_cent_up():
    # 250 t at R6,000, less R175,308.625 rounded, is R1,324,691.37. VAT on that is R198,703.7055.
    assert LOTS[3].total == Decimal("1324691.37") + Decimal("198703.71")


def test_every_lot_went_where_the_rules_send_it(books):
    fields = "day", "product", "expiry", "method", "tons"

    def sides(direction, *more):
        rows = (it for it in books["allocations"] if it["direction"] == direction)
        return sorted((*(it[name] for name in (*fields, *more)), Decimal(it["premium"])) for it in rows)

    def expected(*more):
        return sorted(tuple(getattr(lot, name) for name in (*fields, *more, "premium")) for lot in LOTS)

    assert sides("bought", "account", "receipt") == expected("buyer", "receipt")
    assert sides("sold", "account") == expected("seller")


def test_every_ton_is_with_its_last_paying_buyer_and_free(books):
    live = {it["receipt"]: (it["holder"], Decimal(it["tons"])) for it in books["receipts"] if it["state"] == "free"}
    spent = {it["receipt"]: (it["state"], Decimal(it["tons"])) for it in books["receipts"] if it["state"] != "free"}

    assert live == {lot.receipt: (lot.buyer, lot.tons) for lot in STANDING} | {
        "M1B": ("FARM", 400),
        "M5": ("FARM", 200),
    }
    assert spent == {"M1": ("split", 0), "M1A": ("split", 0)}
    issued, left = Counter(), Counter()
    for rows, tons in ((RECEIPTS, issued), (books["receipts"], left)):
        for it in rows:
            tons[it["silo"], it["product"], it["grade"], it["origin"]] += Decimal(it["tons"])
    assert left == issued


def test_the_providers_feed_leads_to_the_same_register_and_passes_title_once_for_each_sale(books):
    replayed = {event["receipt"]["receipt"]: event["receipt"] for event in books["feed"]}
    passed = [(it["receipt"]["receipt"], it["receipt"]["holder"]) for it in books["feed"] if it["change"] == "paid_for"]

    assert replayed == {it["receipt"]: it for it in books["receipts"]}
    assert [event["position"] for event in books["feed"]] == list(range(1, len(books["feed"]) + 1))
    assert sorted(passed) == sorted((lot.receipt, lot.buyer) for lot in STANDING)


def test_every_invoice_is_right_to_the_cent_and_is_paid_or_credited(books):
    totals, reductions = defaultdict(Decimal), defaultdict(Decimal)
    for lot in LOTS:
        for kind, account in (("delivery", lot.seller), ("assignment", lot.buyer)):
            totals[kind, account, lot.product, lot.expiry, lot.delivery] += lot.total
            reductions[kind, account, lot.product, lot.expiry, lot.delivery] += lot.total if lot is CREDITED else 0

    assert len(books["invoices"]) == len(totals)
    for invoice in books["invoices"]:
        key = tuple(invoice[name] for name in ("kind", "account", "product", "expiry", "delivery_date"))
        total, credited, paid, refund = (Decimal(invoice[name]) for name in ("total", "credited", "paid", "refund"))
        assert (total, credited, paid - refund) == (totals[key], reductions[key], totals[key] - reductions[key])
        assert invoice["status"] == ("cancelled" if credited else "paid" if key[0] == "delivery" else "released")
    notes = sorted((it["account"], Decimal(it["total"])) for it in books["credit-notes"])
    assert notes == [("FARM", CREDITED.total), ("MILL", CREDITED.total)]
    assert sum(Decimal(it["amount"]) for it in books["payments"]) == sum(lot.total for lot in STANDING) + PART_PAYMENT


def test_each_clearing_members_statement_accounts_for_every_rand(books):
    for (clearer, day), statement in books["statements"].items():
        sold = [lot for lot in STANDING if (CLEARERS[lot.seller], lot.delivery) == (clearer, day)]
        bought = [lot for lot in STANDING if (CLEARERS[lot.buyer], lot.delivery) == (clearer, day)]
        receivable, payable = sum(lot.total for lot in sold), sum(lot.total for lot in bought)
        fees, penalties = 2 * sum(lot.tons for lot in sold + bought), PENALTIES.get((clearer, day), 0)
        refunds = PART_PAYMENT if (clearer, day) == ("CLR2", CREDITED.delivery) else 0
        expected = {
            "receivable": receivable,
            "payable": payable,
            "fees": fees,
            "penalties": penalties,
            "net": receivable - payable - fees - penalties,
            "paid": payable + refunds,
            "refunds": refunds,
            "outstanding": 0,
        }
        assert {name: Decimal(statement[name]) for name in expected} == expected, (clearer, day)
    assert sorted((it["account"], it["kind"], it["status"]) for it in books["defaults"]) == [
        ("FEED", "unpaid", "paid_late"),
        ("MILL", "unpaid", "cancelled"),
        ("PLOT", "undelivered", "offset"),
    ]


def test_trades_and_moves_bring_july_to_nothing_and_leave_the_basis_trade_in_august(books):
    traded = {
        "WMAZ": {"FARM": -16, "PLOT": -10, "MILL": 24 - 2, "FEED": 2 + 2},
        "WEAT": {"FARM": -5, "PLOT": -2, "MILL": 5 + 2 - 7, "FEED": 7},
    }
    booked = Counter({(product, JULY, it): n for product, accounts in traded.items() for it, n in accounts.items()})
    for move in books["moves/WMAZ"] + books["moves/WEAT"]:
        booked[move["product"], move["expiry"], move["account"]] += move["contracts"]

    august = {("WMAZ", AUGUST, "FARM"): 1, ("WMAZ", AUGUST, "FEED"): -1}
    assert {key: contracts for key, contracts in booked.items() if contracts} == august
    assert {(it["product"], it["expiry"], it["account"]): it["contracts"] for it in books["positions"]} == august


def test_all_that_the_month_put_on_the_streams_is_as_the_asyncapi_document_says(books):
    by_product = {f"{service}_product" for service in DELIVERY_SERVICES}

    assert books["streams"].keys() >= {"registry", "registry_market", "answers_registry", *by_product}
    assert books["streams"]["invoicer_product"] >= {"InvoiceIssued", "CreditNoteIssued", "DefaultChanged"}
    assert not books["quarantine"]
