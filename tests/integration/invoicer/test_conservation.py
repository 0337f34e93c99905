"""Random payments, holds, phases and cancellations, against sums taken line by line."""

import random
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from siloclear.api.statements import statement_of
from siloclear.messages.base import Role, Sender
from siloclear.messages.receipts import ReceiptChanged
from siloclear.messages.reference import RegisterAccount, SetTariff
from siloclear.messages.settlement import PaymentRecorded, SalesSettled
from tests.integration.invoicer.delivery import (
    MONDAY,
    TUESDAY,
    at_rest,
    cancel,
    credit_notes,
    defaults,
    go_to,
    hold,
    invoices,
    pay,
    settlements,
)
from tests.support.market import OPERATOR, issue, tender

CLOCKS = [(clock, day) for day in (MONDAY, TUESDAY) for clock in ("09:00", "12:00:00", "12:00:01", "14:00")]
RECEIPTS = 14


async def close_a_random_day(market, chance):
    """Receipts are split among the buyers, and those at South are worth less than nothing."""
    await market.do(
        SetTariff(product="WMAZ", item="location", applies_to="South", rand_per_ton="3500.333"),
        SetTariff(product="WMAZ", item="fee", rand_per_ton="1.115"),
    )
    sellers, buyers = ([f"{side}{number}" for number in range(count)] for side, count in (("S", 5), ("B", 9)))
    for code in sellers + buyers:
        clearer = chance.choice(["CLR1", "CLR2", "CLR3"])
        await market.do(RegisterAccount(account=code, member=code, clearing_member=clearer, vat_registered=True))
    positions, commands = Counter(), []
    for number in range(RECEIPTS):
        seller, contracts, silo = chance.choice(sellers), chance.randint(1, 5), chance.choice(["North"] * 3 + ["South"])
        commands += [
            issue(f"R{number}", 100 * contracts, seller, silo=silo),
            tender(f"N{number}", f"R{number}", account=seller),
        ]
        positions[seller] -= contracts
        positions.update(chance.choices(buyers, k=contracts))
    await market.do(*commands)
    await market.close(positions)
    return 100 * sum(positions[buyer] for buyer in buyers)


def random_command(market, chance):
    settlement = chance.choice(list(settlements(market).values()))
    invoice, left = settlement.invoice, settlement.owed - settlement.paid
    part = (left * chance.randint(1, 99) / 100).quantize(Decimal("0.01"))
    choices = [pay(invoice, left), pay(invoice, part), pay(invoice, left + 1), hold(invoice), hold(invoice, False)]
    (command,) = chance.choices([*choices, cancel(invoice)], [2, 6, 1, 2, 2, 3])
    return command, chance.choice([OPERATOR, OPERATOR, Sender(Role.CLEARING_MEMBER, settlement.clearing_member)])


def check_receipts(market, tons):
    latest = {event.receipt.receipt: event.receipt for event in market.events(ReceiptChanged)}
    assert sum(receipt.tons for receipt in latest.values() if receipt.status == "live") == tons
    gone = {line.lot.delivered_as for note in credit_notes(market) for line in note.credits.lines}
    stands, titled = settlements(market), set()
    for invoice in invoices(market).values():
        status = stands[invoice.invoice].status
        for lot in (line.lot for line in invoice.lines if invoice.kind == "assignment"):
            expected = {"paid": (lot.buyer, True), "released": (lot.buyer, False)}.get(status, (lot.seller, True))
            receipt = latest[lot.delivered_as]
            assert (receipt.holder, bool(receipt.sale)) == (
                (lot.seller, False) if receipt.receipt in gone else expected
            )
            titled |= {receipt.receipt} if receipt.holder == lot.buyer else set()
    return gone, titled


def check_rand(market, gone, titled):
    stands = settlements(market)
    for invoice in invoices(market).values():
        settlement = stands[invoice.invoice]
        credit, bought = (
            sum(line.net + line.vat for line in invoice.lines if line.lot.delivered_as in some)
            for some in (gone, titled)
        )
        notes = [note.credits.total for note in credit_notes(market) if note.credits.invoice == invoice.invoice]
        assert settlement.credited == credit == sum(notes)
        received = sum(event.amount for event in market.events(PaymentRecorded, invoice=invoice.invoice))
        assert settlement.paid == (bought if invoice.kind == "delivery" else received)
        if invoice.kind == "assignment" and settlement.status in ("due", "overdue"):
            assert settlement.refund == 0
            assert received == 0 or received < invoice.total - credit
        elif invoice.kind == "assignment":
            assert received == max(bought, 0) + settlement.refund
    statements = [
        statement_of(code, date(2021, 7, 12), stands.values(), defaults(market).values())
        for code in ("CLR1", "CLR2", "CLR3")
    ]
    assert sum(each.payable for each in statements) == sum(each.receivable for each in statements)
    assert sum(each.net + each.fees + each.penalties for each in statements) == 0
    overdue = {invoice for invoice, settlement in stands.items() if settlement.status == "overdue"}
    assert overdue == {default.invoice for default in defaults(market).values() if default.status == "open"}


@pytest.mark.parametrize("seed", range(4))
async def test_rand_and_receipts_are_conserved(market, seed):
    chance = random.Random(seed)
    tons = await close_a_random_day(market, chance)
    for clock, day in CLOCKS:
        await go_to(market, clock, day)
        for _ in range(8):
            await market.refused(*random_command(market, chance))
            await at_rest(market)
            check_rand(market, *check_receipts(market, tons))
    assert {event.outcome for event in market.events(SalesSettled)} == {"paid", "released", "cancelled"}
    bought = [each for each in settlements(market).values() if each.kind == "assignment"]
    assert not [each for each in bought if each.status == "due" or (each.status == "paid" and not each.held)]
