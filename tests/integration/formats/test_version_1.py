"""Today's code must open what format version 1 wrote. If this fails after a release, mend the code, not the fixture."""

import json
import sqlite3
from contextlib import closing
from datetime import date
from decimal import Decimal

import pytest

from siloclear.messages.base import CommandQuarantined, Event
from siloclear.messages.invoices import InvoiceIssued
from siloclear.messages.orders import BasisTraded
from siloclear.rulebook import load_rulebook
from siloclear.runtime.answers import Answers
from siloclear.runtime.journal import Journal, Place
from siloclear.runtime.packing import events_in, unpacked
from siloclear.runtime.partition import partition_names
from siloclear.runtime.store import Context
from siloclear.runtime.transaction import Transaction
from siloclear_cli.audit import audit
from siloclear_cli.operations.restoring import restore_backup
from siloclear_cli.processes.catalogue import SERVICES, service_named
from tests.integration.formats.make_fixture import FIXTURE, ON_A_MANUAL_CLOCK, unpack
from tests.support.market import bid, every, issue, market_on

RUNTIME_TABLES = {"heads", "cursors", "commands", "quarantine"}


@pytest.fixture
def old(settings, tmp_path):
    restore_backup(unpack(tmp_path / "backup"), settings.model_copy(update={"redis": None}))
    return settings.model_copy(update=ON_A_MANUAL_CLOCK | {"seed": None})


def rows(data, store, query):
    with closing(sqlite3.connect(data / f"{store}.sqlite")) as connection:
        return connection.execute(query).fetchall()


def parsers_of(service, partition, product, settings):
    """By table, as today's store declares them."""
    transaction = Transaction(None)
    journal = Journal(transaction)
    answers = Answers(transaction, journal)
    service.store(
        Context(partition, product, settings.products, settings, load_rulebook(), transaction, journal, answers, None)
    )
    declared = {table._name: table._parse for table in transaction.tables}
    return declared | {"cursors": Place.model_validate_json, "quarantine": CommandQuarantined.model_validate_json}


def keeps(now, stored):
    """A field that was renamed, and has a default, would parse and be lost."""
    if isinstance(stored, dict):
        return all(name in now and keeps(now[name], value) for name, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(keeps, now, stored))
    return now == stored


def check_read_back(parse, body):
    assert keeps(json.loads(parse(body).to_json()), json.loads(body)), body


def test_the_fixture_is_small():
    assert FIXTURE.stat().st_size < 500_000


def test_every_record_and_every_event_is_read_as_it_was_written(old):
    parsers = {
        partition: parsers_of(service, partition, product, old)
        for service in map(service_named, SERVICES)
        for partition, product in partition_names(service, old.products).items()
    }
    parsers["invoicer.WMAZ"]["invoices"] = InvoiceIssued.from_json
    events, journalled = {kind.__name__.encode(): kind for kind in every(Event)}, set()
    with_bodies = "SELECT t.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE c.name = 'body'"
    for store in parsers:
        filled = set()
        for (table,) in rows(old.data, store, with_bodies):
            for (body,) in rows(old.data, store, f"SELECT CAST(body AS BLOB) FROM {table}"):
                check_read_back(parsers[store][table], unpacked(body))
                filled.add(table)
        assert filled - RUNTIME_TABLES, f"{store} holds nothing of its own"
        for (page,) in rows(old.data, store, "SELECT events FROM journal"):
            for name, event in events_in(page):
                check_read_back(events[name].model_validate_json, event)
                journalled.add(name.decode())
    assert journalled >= {"InvoiceIssued", "PaymentRecorded", "BasisTraded", "OptionsAssigned", "DrawRevealed"}


async def test_an_old_market_audits_clean_and_carries_on_to_the_right_invoices(old):
    before = audit(old.data)
    assert (before.findings, before.compared) == ([], True)

    async with market_on(old) as market:
        market.now = market.at("14:15:01", "2021-07-13")
        assert await market.refused(issue("LATE")) == "duplicate_receipt"
        await market.close({"FARM": -2, "MILL": 2}, mtm=3100)
        await market.move_to("10:00", "2021-07-14")
        await market.do(bid("MEETS", account="FEED", silo="South", premium=40))
        await market.event(BasisTraded, offer="RESTS", premium=35)
        await market.close(mtm=3200)
        invoices = [event.invoice for event in market.events(InvoiceIssued)]

    # Less R100 for the location, and 50 c for each day of storage from 30 June to the delivery day.
    pending, resting = 200 * (3100 - 100 - Decimal("7.00")), 100 * (3200 - 100 - Decimal("7.50") + 35)
    assert [(it.invoice, it.account.account, it.total) for it in invoices if it.notice_date > date(2021, 7, 9)] == [
        ("WMAZ4", "FARM", pending),
        ("WMAZ5", "MILL", pending),
        ("WMAZ6", "COOP", resting),
        ("WMAZ7", "FEED", resting),
    ]
    assert audit(old.data, before.heads).findings == []
