"""Small days in one process, on the real services: 40 receipts of two products, with sample figures.

Usage: python -m tests.benchmarks.small_days store|deliver REDIS_URL DATA COUNT. `store` makes a history of so many
days, all paid and released. `deliver` runs the day after such a history, and says when its last invoice is stored.
"""

import logging
import sys
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import date
from itertools import islice, pairwise
from pathlib import Path

import uvloop

from siloclear.messages.invoices import DayInvoiced, InvoiceIssued
from siloclear.messages.market import DayCompleted
from siloclear.messages.prices import SetMark
from siloclear.messages.receipts import ReceiptChanged
from siloclear.messages.reference import RegisterSilo
from siloclear.messages.settlement import ConfirmPayment
from siloclear.rulebook import load_rulebook
from siloclear.runtime.journal import Place
from siloclear.runtime.partition import running
from siloclear.runtime.table import Table
from siloclear.settings import Settings
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES, service_named
from siloclear_cli.processes.serving import prepare_process
from tests.support.days import GRADES, contract_tons
from tests.support.market import Market, Recorder, _all_streams, bid, issue, recorder_of, tender

PRODUCTS = ("WMAZ", "WEAT")
RECEIPTS = 20
"""Of each product, of one contract each."""
FIRST_DAY = date(2021, 1, 4)
SILO, MTM, LOCATION, PREMIUM = "Central", 3000, 100, 20


def _sessions(rulebook, day):
    """The days on which the delivering expiry still trades, so that each can bring positions of its own."""
    while True:
        session = rulebook.session(PRODUCTS[0], day)
        if session.notice_expiry and session.notice_expiry == session.order_expiry:
            yield session
        day = session.next_day


class _Resuming(Recorder):
    """Goes on from where it was, as a gateway does. Reading all history again would be no cost of the market's."""

    def __init__(self, context):
        super().__init__(context)
        self._cursors = Table(context.transaction, "cursors", Place, lambda cursor: cursor.stream)

    async def work(self, batches):
        self._batches = batches

    async def keep_place(self):
        """The runtime stores cursors only with a change, and a recorder makes none."""
        async with self._batches.batch():
            for cursor in self._batches.cursors.values():
                self._cursors.put(cursor)


@asynccontextmanager
async def _market(settings, rulebook):
    recorder = replace(recorder_of(_all_streams), name="recorder", store=_Resuming)
    async with running([*map(service_named, DELIVERY_SERVICES), recorder], settings, rulebook) as process:
        yield Market(process, process.stores[recorder.name])


async def _do(market, *commands):
    """Outside pytest, `Market.do` would not say what was refused."""
    refusals = [refusal for refusal in await market.send_all(commands) if refusal]
    assert not refusals, f"at {market.now}: {refusals[0]}"


async def _set_up(market, day):
    await market.set_up(str(day), "09:00", PRODUCTS)
    await _do(market, RegisterSilo(silo=SILO, operator="OPA", capacity_tons=5_000_000))


async def _deliver(market, session):
    day, expiry = session.day, session.notice_expiry
    await market.move_to("11:00", str(day))
    for product in PRODUCTS:
        stock = {"silo": SILO, "product": product, "grade": GRADES[product][0]}
        numbers = [f"{product}{day:%y%m%d}{number:02}" for number in range(RECEIPTS)]
        await _do(
            market,
            *(issue(it, contract_tons(product, day), storage_paid_to=session.delivery_day, **stock) for it in numbers),
        )
        await _do(
            market, *(tender(f"N{numbers[first]}", *numbers[first : first + 4]) for first in range(0, RECEIPTS, 4))
        )
        await _do(market, bid(f"B{numbers[0]}", premium=PREMIUM, **stock))
        await market.report({"FARM": -RECEIPTS, "MILL": RECEIPTS // 2, "FEED": RECEIPTS // 2}, expiry, product)
        await _do(market, SetMark(product=product, expiry=expiry, day=day, mtm=MTM))
    await market.move_to("14:15:01")
    for product in PRODUCTS:
        await market.event(DayInvoiced, product=product, day=day)


def _checked_invoices(market, day):
    """The buyers'."""
    invoices = [event.invoice for event in market.events(InvoiceIssued)]
    assert {invoice.notice_date for invoice in invoices} == {day}, "another day's invoices were read again"
    for product in PRODUCTS:
        owed = contract_tons(product, day) * (RECEIPTS * (MTM - LOCATION) + PREMIUM)
        for kind in ("delivery", "assignment"):
            assert sum(it.net for it in invoices if (it.product, it.kind) == (product, kind)) == owed
    return [invoice for invoice in invoices if invoice.kind == "assignment"]


def _released(market):
    receipts = (event.receipt for event in market.events(ReceiptChanged, change="released"))
    return {receipt.receipt for receipt in receipts if receipt.holder != "FARM"}


async def _completed(market, day):
    for product in PRODUCTS:
        await market.event(DayCompleted, product=product, day=day)


async def _pass_days(market, calendar, day, until):
    """Business days without notices have a close too, which must end before the next day takes any."""
    while day < until:
        await market.move_to("11:00", str(day))
        for product in PRODUCTS:
            await market.report({}, product=product)
        await market.move_to("14:15:01")
        await _completed(market, day)
        day = calendar.shift(day, 1)


async def _store(market, calendar, sessions, last):
    await _set_up(market, sessions[0].day)
    released = set()
    for session, following in pairwise([*sessions, last]):
        await _deliver(market, session)
        await _completed(market, session.day)
        invoices = _checked_invoices(market, session.day)
        released |= _released(market)
        market.recorder.events.clear()
        await market.move_to("10:00", str(session.delivery_day))
        for invoice in invoices:
            await _do(market, ConfirmPayment(product=invoice.product, invoice=invoice.invoice, amount=invoice.total))
        await _pass_days(market, calendar, session.delivery_day, following.day)
    await market.until(lambda: len(released | _released(market)) == len(sessions) * len(PRODUCTS) * RECEIPTS)


async def _main(task, url, data, count):
    rulebook, is_empty = load_rulebook(), not any(Path(data).glob("*.sqlite"))
    stored = list(islice(_sessions(rulebook, FIRST_DAY), int(count)))
    session = next(_sessions(rulebook, rulebook.calendar.shift(stored[-1].delivery_day, 1)))
    async with _market(Settings(redis=url, data=Path(data), products=PRODUCTS, seed="01"), rulebook) as market:
        if task == "store":
            await _store(market, rulebook.calendar, stored, session)
            await market.recorder.keep_place()
        else:
            if is_empty:
                await _set_up(market, session.day)
            await _deliver(market, session)
            print("invoiced", flush=True)
            _checked_invoices(market, session.day)


if __name__ == "__main__":
    prepare_process(logging.WARNING)
    uvloop.run(_main(*sys.argv[1:]))
