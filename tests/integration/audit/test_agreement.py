"""Each check fails on a history that is forged with every hash in order, or on an edited table."""

import shutil
from decimal import Decimal

import pytest

from siloclear.messages.draws import DrawRevealed, EnterPublicValue, PublicValueAwaited
from siloclear_cli.audit import audit
from tests.integration.audit.histories import editing, forge
from tests.support.market import issue, market_on, tender

REGISTRY, DAYS, BOOK = "registry", "registry.WMAZ", "orderbook.WMAZ"
ALLOCATOR, INVOICER, PRICER = "allocator.WMAZ", "invoicer.WMAZ", "pricer.WMAZ"
DROP = None


def change(kind, path, value, which=0, **having):
    """Sets one field of one event, or drops the event."""

    def edit(events):
        event = [it for it in events if it["type"] == kind and having.items() <= it.items()][which]
        if path is DROP:
            event.clear()
            return
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        for step in steps:
            event = event[step]
        assert event[last] != value
        event[last] = value

    return edit


def receipt(how, path, value, which=0):
    return REGISTRY, change("ReceiptChanged", path, value, which, change=how)


def forged(stream, *details, **having):
    return stream, change(*details, **having)


# fmt: off
FORGERIES = [
    ("receipt_history", "follows change", receipt("transferred", "position", 99)),
    ("receipt_history", "issued twice", receipt("issued", "receipt.receipt", "P", 1)),
    ("receipt_history", "not live", receipt("tendered", "receipt.receipt", "LOST")),
    ("receipt_history", "changes silo", receipt("transferred", "receipt.grade", "WM2")),
    ("tons", "goes from 400 t to 500 t", receipt("transferred", "receipt.tons", "500")),
    ("tons", "accounted for", receipt("issued", "receipt.tons", "500")),
    ("split", "1 t short", receipt("split_off", "receipt.tons", "299")),
    ("split", "not part", receipt("split_off", "receipt.holder", "MILL")),
    ("trucks", "took 30 t", forged(REGISTRY, "BookingChanged", "booking.tons", "30", -1)),
    ("title", "wrong holder", receipt("tendered", "receipt.holder", "MILL")),
    ("title", "wrong holder", receipt("paid_for", "receipt.holder", "MILL")),
    ("title", "out of turn", receipt("paid_for", "change", "released")),
    ("title", "as paid", forged(INVOICER, "SalesSettled", DROP, None, outcome="paid")),
    ("title", "no cause", forged(INVOICER, "SalesSettled", DROP, None, -1)),
    ("title", "does not record", receipt("released", DROP, None, -1)),
    ("sold_twice", "before its sale", receipt("paid_for", "change", "allocated")),
    ("sales", "to FARM", receipt("allocated", "receipt.sale.buyer", "FARM")),
    ("sales", "starts as paid", receipt("allocated", "receipt.sale.paid", True)),
    ("lots", "lots of", forged(ALLOCATOR, "DayAllocated", "tons", 1)),
    ("lots", "is for 101 t", forged(ALLOCATOR, "LotsAllocated", "lots.0.tons", 101)),
    ("lots", "next day", forged(BOOK, "BookClosed", DROP, None)),
    ("basis", "premium of 21", forged(BOOK, "BasisTraded", "premium", 21)),
    ("basis", "the book 0", forged(BOOK, "BasisTraded", DROP, None)),
    ("notices", "did not tender", forged(DAYS, "ReceiptsTendered", "notice.receipts.1.storage_days", 1)),
    ("notices", "Not all of B", forged(DAYS, "ReceiptsTendered", "notice.receipts.1.contracts", 2)),
    ("draw", "for draw 1", forged(ALLOCATOR, "DrawsMade", "draws.0.number", 0)),
    ("draw", "not whole", forged(ALLOCATOR, "ParcelsListed", DROP, None)),
    ("draw", "no proof", forged(ALLOCATOR, "DrawRevealed", DROP, None)),
    ("draw", "no proof", forged(ALLOCATOR, "AssignmentProved", DROP, None)),
    ("draw", "not the proof", forged(ALLOCATOR, "AssignmentProved", "proof", "{}")),
    ("commitment", "committed to", forged(ALLOCATOR, "DrawCommitted", "commitment", "0" * 64)),
    ("commitment", "committed to", forged(ALLOCATOR, "AssignmentCommitted", "commitment", "0" * 64)),
    ("drawn", "FEED gets", forged(ALLOCATOR, "PseudonymsListed", "pseudonyms.0.account", "MILL")),
    ("drawn", "Writer", forged(ALLOCATOR, "OptionsAssigned", "assignments.1.options", 2)),
    ("reports", "give 9", forged(DAYS, "PositionsReported", "positions.0.contracts", 9)),
    ("reports", "MILL is listed", forged(DAYS, "TradeRecorded", "trade.contracts", 2)),
    ("reports", "no such report", forged(DAYS, "ReportCompleted", DROP, None, -1)),
    ("positions", "lots and offsets", forged(DAYS, "OffsetAgreed", "offset.contracts", 2)),
    ("positions", "exercises", forged(ALLOCATOR, "OptionsAssigned", "assignments.0.futures", 2)),
    ("moves", "leave FARM", forged(ALLOCATOR, "PositionsMoved", "moves.0.contracts", 7)),
    ("moves", "out of turn", forged(ALLOCATOR, "PositionsMoved", "moves.0.number", 2)),
    ("moves", "leave FEED", forged(ALLOCATOR, "PositionsMoved", DROP, None)),
    ("numbers", "where WMAZ1", forged(INVOICER, "InvoiceIssued", "invoice.invoice", "WMAZ9")),
    ("numbers", "not 9", forged(INVOICER, "DayInvoiced", "invoices", 9)),
    ("numbers", "credit note 1", forged(INVOICER, "CreditNoteIssued", "credit_note.credit_note", "WMAZ-CN5")),
    ("numbers", "follows payment", forged(INVOICER, "PaymentRecorded", "number", 2)),
    ("invoiced_lots", "on 0 buyers'", forged(INVOICER, "InvoiceIssued", DROP, None, -1)),
    ("invoiced_lots", "should be on 0", forged(INVOICER, "InvoiceIssued", "invoice.lines.0.lot.premium", "1.00")),
    ("invoiced_lots", "another seller", forged(INVOICER, "InvoiceIssued", "invoice.account.account", "COOP")),
    ("invoiced_lots", "dates", forged(INVOICER, "InvoiceIssued", "invoice.delivery_date", "2021-07-13")),
    ("invoiced_lots", "next day", forged(INVOICER, "DayInvoiced", "day", "2021-07-08")),
    ("invoiced_lots", "no day", forged(INVOICER, "DayInvoiced", DROP, None)),
    ("amounts", "vat for", forged(INVOICER, "InvoiceIssued", "invoice.lines.0.vat", "0.01")),
    ("totals", "fee is 0.01", forged(INVOICER, "InvoiceIssued", "invoice.fee", "0.01")),
    ("totals", "CN1", forged(INVOICER, "CreditNoteIssued", "credit_note.credits.total", "0.01")),
    ("sides", "Sellers get R 0.01", forged(INVOICER, "InvoiceIssued", "invoice.total", "0.01")),
    ("price", "not its MTM", forged(PRICER, "MarkSet", "mark.mtm", "3000.01")),
    ("sold_twice", "before it was released", forged(INVOICER, "InvoiceIssued", "invoice.kind", "assignment")),
    ("payments", "was owed", forged(INVOICER, "PaymentRecorded", "amount", "1000.01")),
    ("payments", "not towards", forged(INVOICER, "PaymentRecorded", "invoice", "WMAZ1")),
    ("unpaid", "R 0.01 is still owed", forged(INVOICER, "PaymentRecorded", "amount", "999.99")),
    ("unpaid", "released while", forged(INVOICER, "SalesSettled", DROP, None, outcome="paid")),
    ("unpaid", "It records T", forged(INVOICER, "SalesSettled", "receipts.0", "T", -1, outcome="paid")),
    ("unpaid", "not sold", forged(INVOICER, "SalesSettled", "receipts.0", "T", outcome="released")),
    ("credit_notes", "not owe", forged(INVOICER, "CreditNoteIssued", "credit_note.credits.lines.0.net", "1")),
    ("credit_notes", "both sides", forged(INVOICER, "CreditNoteIssued", DROP, None, -1)),
    ("credit_notes", "still sold", forged(INVOICER, "SalesSettled", DROP, None, outcome="cancelled")),
    ("settlements", "paid is 1", forged(INVOICER, "SettlementsChanged", "settlements.0.paid", "1", -1)),
    ("settlements", "status is due", forged(INVOICER, "SettlementsChanged", "settlements.0.status", "due", -1)),
    ("settlements", "never issued", forged(INVOICER, "SettlementsChanged", "settlements.0.invoice", "WMAZ9")),
    ("settlements", "no settlement", forged(INVOICER, "InvoiceIssued", "invoice.invoice", "WMAZ9")),
    ("unreadable", "cannot be read", receipt("issued", "receipt.tons", "many")),
    ("unreadable", "too large", forged(INVOICER, "InvoiceIssued", "invoice.price", "1E+40")),
]
EDITS = [
    ("receipts_table", REGISTRY, "UPDATE receipts SET body = json_set(body, '$.holder', 'COOP') WHERE key = 'B'"),
    ("receipts_table", REGISTRY, "UPDATE receipts SET live_at = NULL WHERE key = 'B'"),
    ("receipts_table", REGISTRY, "DELETE FROM receipts WHERE key = 'LOST'"),
    ("receipts_table", REGISTRY, "INSERT INTO receipts SELECT 'X', body, live_at FROM receipts WHERE key = 'LOST'"),
    ("tons", REGISTRY, "UPDATE receipts SET body = json_set(body, '$.tons', '101') WHERE key = 'B'"),
    ("unreadable", REGISTRY, "UPDATE receipts SET body = '' WHERE key = 'B'"),
    ("sales", REGISTRY, "DELETE FROM cursors WHERE key = 'allocator.WMAZ'"),
    ("positions_table", ALLOCATOR, "UPDATE positions SET body = json_set(body, '$.contracts', 8)"),
    ("positions_table", ALLOCATOR, "UPDATE positions SET key = key || 'x'"),
    ("invoices_table", INVOICER, "UPDATE invoices SET body = (SELECT body FROM invoices LIMIT 1) WHERE number = 2"),
    ("invoices_table", INVOICER, "UPDATE invoices SET body = substr(body, 1, 40) WHERE number = 1"),
    ("invoices_table", INVOICER, "UPDATE invoices SET day = '2021-07-08' WHERE number = 1"),
    ("invoices_table", INVOICER, "DELETE FROM invoices WHERE number = 3"),
    ("invoices_table", INVOICER, "INSERT INTO invoices SELECT 9, 'WMAZ9', day, body FROM invoices WHERE number = 1"),
    ("settlements_table", INVOICER, "UPDATE standings SET body = json_set(body, '$.settlement.paid', '5')"),
    ("settlements_table", INVOICER, "DELETE FROM standings WHERE number = 1"),
    ("settlements_table", INVOICER, "INSERT INTO standings SELECT 'X', 9, NULL, NULL, body FROM standings LIMIT 1"),
]
# fmt: on


def test_an_honest_market_is_clean_and_every_ton_is_accounted_for(data):
    for stream in (REGISTRY, DAYS, BOOK, ALLOCATOR, INVOICER, PRICER):
        forge(data, stream, lambda events: None)
    report = audit(data)
    assert (report.findings, report.in_flight, report.compared) == ([], [], True)
    assert {fate: tons for fate, tons in report.tons.items() if tons} == {
        "issued": 650,
        "live": Decimal("519.5"),
        "out-loaded": Decimal("30.5"),
        "cancelled": 100,
    }
    assert [report.checked[it] for it in ("invoices", "payments", "credit notes", "draws")] == [3, 2, 2, 2]


@pytest.mark.parametrize(("check", "words", "forgery"), FORGERIES, ids=[f"{it[0]}: {it[1]}" for it in FORGERIES])
def test_a_well_chained_forgery_is_caught(data, check, words, forgery):
    forge(data, *forgery)
    report = audit(data)
    assert report.compared
    assert any(it.check == check and words in it.fault for it in report.findings), report.findings


@pytest.mark.parametrize(("check", "name", "edit"), EDITS, ids=[f"{it[0]} {n}" for n, it in enumerate(EDITS)])
def test_a_table_that_differs_from_the_journal_is_caught(data, check, name, edit):
    with editing(data, name) as store:
        assert store.execute(edit).rowcount
    assert (check, name) in {(it.check, it.where.store) for it in audit(data).findings}


async def test_a_draw_must_use_the_inputs_and_the_public_value_that_were_published(settings, tmp_path):
    async with market_on(settings.model_copy(update={"draw_beacon": "A sample beacon"})) as market:
        await market.set_up()
        await market.do(issue("A"), tender("N", "A"))
        await market.report({"FARM": -1, "MILL": 1})
        await market.move_to("14:15:01")
        await market.event(PublicValueAwaited)
        await market.do(EnterPublicValue(product="WMAZ", day="2021-07-09", value="a" * 32))
        await market.event(DrawRevealed)
    assert audit(settings.data).findings == []
    for stream, kind, field in ((ALLOCATOR, "InputsFixed", "inputs_digest"), (DAYS, "PublicValueEntered", "value")):
        copy = shutil.copytree(settings.data, tmp_path / kind)
        forge(copy, stream, change(kind, field, "b" * 64))
        assert [it.check for it in audit(copy).findings] == ["commitment"]
