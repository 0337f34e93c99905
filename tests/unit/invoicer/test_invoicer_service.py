import sqlite3
from datetime import date, time
from itertools import permutations

import pytest

from siloclear.messages.allocations import DayAllocated, LotsAllocated, PartiesListed
from siloclear.messages.market import Phase, PhaseBegan
from siloclear.messages.prices import Mark, MarkSet
from siloclear.rulebook.calendar import moment
from siloclear_invoicer.service import SERVICE
from tests.support.partition import StoredService
from tests.unit.invoicer.samples import accounts_of, lodged, lot, rulebook

THURSDAY, FRIDAY = date(2021, 7, 8), date(2021, 7, 9)


@pytest.fixture
def invoicer(tmp_path):
    return StoredService(SERVICE, "WEAT", tmp_path / "invoicer.sqlite", rulebook(), issuer_name="Karoo Clearing")


def allocation(day, *lots):
    return [
        *(LotsAllocated(product="WEAT", day=day, lots=[each]) for each in lots),
        PartiesListed(product="WEAT", day=day, accounts=accounts_of(lots).values()),
        DayAllocated(session=rulebook().session("WEAT", day), lots=len(lots), tons=50 * len(lots)),
    ]


def marked(day, mtm=5000, expiry="2021-07"):
    return MarkSet(mark=Mark(product="WEAT", expiry=expiry, day=day, mtm=mtm, source="given"))


async def said(invoicer, kind):
    return [event for event in await invoicer.emitted() if event["type"] == kind]


async def test_day_with_its_mtm_is_invoiced_without_waiting(invoicer):
    await invoicer.handle(marked(FRIDAY), *allocation(FRIDAY, lot()))
    sold, bought, opened, end = await invoicer.emitted()
    assert [(each["invoice"], each["status"]) for each in opened["settlements"]] == [("WEAT1", "due"), ("WEAT2", "due")]
    assert [event["invoice"]["invoice"] for event in (sold, bought)] == ["WEAT1", "WEAT2"]
    assert sold["invoice"]["issuer"]["name"] == "Karoo Clearing"
    assert sold["invoice"]["delivery_date"] == "2021-07-12"
    assert (end["type"], end["invoices"], end["prices"]) == ("DayInvoiced", 2, {"2021-07": "5000"})


async def test_day_waits_for_its_own_mtm_and_says_so_once(invoicer):
    await invoicer.handle(*allocation(FRIDAY, lot()), marked(THURSDAY), marked(FRIDAY, expiry="2021-09"))
    assert [event["needs"] for event in await invoicer.emitted()] == [["the MTM of WEAT 2021-07 on 2021-07-09"]]
    await invoicer.handle(marked(FRIDAY))
    assert (await said(invoicer, "StepWaiting"))[-1]["needs"] == []
    assert (await invoicer.emitted())[-1]["type"] == "DayInvoiced"


async def test_half_an_allocation_is_not_invoiced(invoicer):
    await invoicer.handle(*allocation(FRIDAY, lot())[:-1], marked(FRIDAY))
    assert await invoicer.emitted() == []


@pytest.mark.parametrize("lots", [[], [lot(invoiced=False)]])
async def test_day_with_nothing_to_invoice_needs_no_mtm_and_still_ends(invoicer, lots):
    await invoicer.handle(*allocation(FRIDAY, *lots))
    assert [(e["type"], e["invoices"], e["prices"]) for e in await invoicer.emitted()] == [("DayInvoiced", 0, {})]


async def test_expiring_month_keeps_its_last_trading_days_mtm_and_the_next_month_takes_the_days(invoicer):
    last_trading, last_notice = date(2021, 7, 23), date(2021, 7, 26)
    await invoicer.handle(
        marked(last_trading, 5000),
        marked(last_trading, 5100, "2021-08"),
        marked(last_notice, 5200),
        marked(last_notice, 5300, "2021-08"),
        *allocation(last_notice, lot(), lot(lodged("R2"), expiry="2021-08")),
    )
    assert (await invoicer.emitted())[-1]["prices"] == {"2021-07": "5000", "2021-08": "5300"}


async def test_later_day_waits_behind_an_earlier_one(invoicer):
    await invoicer.handle(marked(FRIDAY), *allocation(THURSDAY, lot()), *allocation(FRIDAY, lot()))
    assert [(event["day"], event["needs"]) for event in await invoicer.emitted()] == [
        ("2021-07-08", ["the MTM of WEAT 2021-07 on 2021-07-08"]),
        ("2021-07-09", ["the invoices of 2021-07-08"]),
    ]


async def test_neither_arrival_order_nor_restarts_change_an_invoice(invoicer, tmp_path):
    allocated = allocation(THURSDAY, lot(), lot(lodged("R2"))) + allocation(FRIDAY, lot(buyer="OTHER"))
    marks = marked(THURSDAY, 5000), marked(FRIDAY, 5100)
    await invoicer.handle(*marks, *allocated)
    expected = await said(invoicer, "InvoiceIssued")
    assert [event["invoice"]["invoice"] for event in expected] == ["WEAT1", "WEAT2", "WEAT3", "WEAT4"]
    for places in permutations((0, 4, 7), 2):
        events = list(allocated)
        for place, mark in zip(places, marks, strict=True):
            events.insert(place, mark)
        restarting = StoredService(SERVICE, "WEAT", tmp_path / f"{places}", rulebook(), issuer_name="Karoo Clearing")
        for event in events:
            await restarting.handle(event)
        assert await said(restarting, "InvoiceIssued") == expected, places


async def test_missing_chunk_stops_the_service(invoicer):
    with pytest.raises(AssertionError, match="allocated 2 lots"):
        await invoicer.handle(*allocation(FRIDAY, lot(), lot(lodged("R2")))[1:])


async def test_invoices_are_kept_unchanged_and_working_rows_are_not(invoicer):
    await invoicer.handle(marked(THURSDAY), marked(FRIDAY), *allocation(THURSDAY, lot()))
    await invoicer.handle(*allocation(FRIDAY, lot()))
    async with invoicer.batch() as store:
        issued = [await store.invoices.require(f"WEAT{number}") for number in (2, 3, 4)]
        assert [invoice.notice_date for invoice in issued] == [THURSDAY, FRIDAY, FRIDAY]
        assert await store.invoices.next_number() == 5
    assert await invoicer.sql("SELECT key FROM days UNION SELECT key FROM chunks") == []
    for change in ("UPDATE invoices SET body = ''", "DELETE FROM invoices"):
        with pytest.raises(sqlite3.IntegrityError, match="never"):
            await invoicer.sql(change)


async def test_phases_find_their_invoices_after_a_restart_and_by_index(invoicer):
    await invoicer.handle(marked(FRIDAY), *allocation(FRIDAY, lot()))
    for day in (FRIDAY, date(2021, 7, 12), date(2021, 7, 13)):
        await invoicer.handle(PhaseBegan(day=day, phase=Phase.PAYMENT_DUE, at=moment(day, time(12, 0, 1))))
    assert [event["default"]["day"] for event in await said(invoicer, "DefaultChanged")] == ["2021-07-12"]
    assert await invoicer.sql("SELECT key FROM standings WHERE coalesce(due_on, release_on) IS NOT NULL") == []
    for column in ("due_on", "release_on"):
        query = f"SELECT key, body FROM standings WHERE {column} <= '2021' ORDER BY {column}, number"
        [(*_, plan)] = await invoicer.sql(f"EXPLAIN QUERY PLAN {query}")
        assert plan.startswith("SEARCH")
