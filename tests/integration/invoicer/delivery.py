"""A closed Friday with known invoices, and ways to see how they stand on the Monday."""

import asyncio
from decimal import Decimal

from siloclear.messages.base import Role, Sender
from siloclear.messages.invoices import InvoiceIssued
from siloclear.messages.reference import SetTariff
from siloclear.messages.settlement import (
    CancelInvoice,
    ConfirmPayment,
    CreditNoteIssued,
    DefaultChanged,
    HoldRelease,
    SettlementsChanged,
)
from tests.support.market import issue, tender

MONDAY, TUESDAY = "2021-07-12", "2021-07-13"
SELLERS, BUYERS = Sender(Role.CLEARING_MEMBER, "CLR1"), Sender(Role.CLEARING_MEMBER, "CLR2")
COOP, FARM, FEED, MILL = "WMAZ1", "WMAZ2", "WMAZ3", "WMAZ4"
LINE = Decimal("289400.00")
"""100 t at R3,000, less R100 for the location and 12 days' storage at 50c."""


def efp(receipt, seller, buyer, **changes):
    return tender(f"N-{receipt}", receipt, account=seller, efp_with=buyer, confirmed=True, **changes)


async def deliver(market, mtm=3000):
    """MILL takes A from FARM and B from COOP, and FEED takes C from FARM. The fee is R2 a ton."""
    await market.do(SetTariff(product="WMAZ", item="fee", rand_per_ton="2"))
    await market.do(issue("A"), issue("B", holder="COOP"), issue("C"))
    await market.do(efp("A", "FARM", "MILL"), efp("B", "COOP", "MILL"), efp("C", "FARM", "FEED"))
    await market.close({"FARM": -2, "COOP": -1, "MILL": 2, "FEED": 1}, mtm=mtm)


async def go_to(market, clock, day=MONDAY):
    await market.move_to(clock, day)
    await at_rest(market)


async def at_rest(market):
    """Until everyone has read all that was written. Only then does a missing event prove anything."""
    everyone = [store.batches for store in market.process.stores.values()]

    def busy():
        heads = {name: head.sequence for each in everyone for name, head in each.context.journal.heads.items()}
        behind = (place.sequence < heads.get(name, 0) for each in everyone for name, place in each.cursors.items())
        return any(behind) or any(each._lock.locked() for each in everyone)

    async def waiting():
        while busy():  # noqa: ASYNC110
            await asyncio.sleep(0.001)

    await market.within_reason(waiting())


async def do(market, *commands, **how):
    await market.do(*commands, **how)
    await at_rest(market)


def pay(invoice, amount):
    return ConfirmPayment(product="WMAZ", invoice=invoice, amount=amount)


def hold(invoice, hold=True):
    return HoldRelease(product="WMAZ", invoice=invoice, hold=hold)


def cancel(invoice):
    return CancelInvoice(product="WMAZ", invoice=invoice, reason="MILL cannot pay")


def invoices(market):
    return {event.invoice.invoice: event.invoice for event in market.events(InvoiceIssued)}


def settlements(market):
    return {each.invoice: each for event in market.events(SettlementsChanged) for each in event.settlements}


def defaults(market):
    return {event.default.default: event.default for event in market.events(DefaultChanged)}


def credit_notes(market):
    return [event.credit_note for event in market.events(CreditNoteIssued)]


def holding(market, number):
    """The holder, and whether the sold lock is on."""
    receipt = market.receipt(number)
    return receipt.holder, "locked" if receipt.sale else "free"
