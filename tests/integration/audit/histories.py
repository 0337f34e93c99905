"""Real markets to audit, and the means to tamper with their stores."""

import json
import sqlite3
from contextlib import closing, contextmanager

from siloclear.messages.invoices import InvoiceIssued
from siloclear.messages.notices import OffsetPositions
from siloclear.messages.obligations import PositionsMoved
from siloclear.messages.options import ExerciseOptions, ReportOptionPositions
from siloclear.messages.out_loading import BookSlots, PresentReceipt, PublishSlots, RecordTruck
from siloclear.messages.positions import EndTrading, PositionsStated, RecordTrade
from siloclear.messages.receipts import CancelReceipt, ReceiptChanged, SplitReceipt, TransferReceipt
from siloclear.messages.settlement import CancelInvoice, ConfirmPayment
from siloclear.runtime.journal import Place, entry_hash
from siloclear.runtime.packing import packed, unpacked
from siloclear_cli.audit.journals import writer_of
from tests.support.market import bid, issue, offer, tender

CALL = {"expiry": "2021-09", "kind": "call", "strike": 3000}


async def one_delivery(market):
    await market.set_up()
    await market.do(issue("A"), tender("N", "A"))
    await market.close({"FARM": -1, "MILL": 1})
    await market.event(PositionsMoved)
    await market.do(ConfirmPayment(product="WMAZ", invoice="WMAZ2", amount=1000))


async def two_days(market):
    """Every way in which a receipt can change hands or end, but for the folio and cash."""
    await market.set_up()
    await market.do(
        issue("P", 400, holder="COOP"),
        *(issue(number) for number in ("E", "LOST")),
        issue("T", 50),
        TransferReceipt(receipt="P", to="FARM"),
        SplitReceipt(receipt="P", pieces=[{"receipt": "A", "tons": 300}, {"receipt": "B", "tons": 100}]),
        CancelReceipt(receipt="LOST", reason="Issued in error"),
        PublishSlots(silo="North", first_day="2021-07-09", last_day="2021-07-09"),
        PresentReceipt(instruction="OUT", account="FARM", receipt="T"),
        BookSlots(instruction="OUT", trucks=1),
        RecordTruck(booking="OUT-001", tons="30.5"),
        offer("O", "A"),
        bid("BID"),
    )
    await market.event(ReceiptChanged, change="matched")
    options = [CALL | {"account": "COOP", "contracts": 2}, CALL | {"account": "MILL", "contracts": -2}]
    july = {"product": "WMAZ", "expiry": "2021-07", "contracts": 1, "price": 2990}
    await market.do(
        tender("N", "A", "B"),
        tender("EFP", "E", efp_with="COOP", efp_invoiced=False, confirmed=True),
        OffsetPositions(notice="ALT", account="FARM", buyer="FEED", confirmed=True, **july),
        ReportOptionPositions(product="WMAZ", day="2021-07-09", positions=options),
        ExerciseOptions(account="COOP", product="WMAZ", contracts=1, **CALL),
    )
    await market.close({"FARM": -6, "MILL": 1, "FEED": 4, "COOP": 1})
    await market.move_to("09:00", "2021-07-12")
    bought = {it.invoice.account.account: it.invoice for it in market.events(InvoiceIssued)}
    owed = bought["FEED"]
    await market.do(
        CancelInvoice(product="WMAZ", invoice=bought["MILL"].invoice, reason="Insolvent"),
        *(ConfirmPayment(product="WMAZ", invoice=owed.invoice, amount=it) for it in (1000, owed.total - 1000)),
    )
    await market.do(
        RecordTrade(trade="T1", day="2021-07-12", buyer="MILL", seller="COOP", **july),
        EndTrading(product="WMAZ", day="2021-07-12"),
    )
    await market.event(PositionsStated, day=market.now.date())
    await market.move_to("14:00")
    await market.until(lambda: len(market.events(ReceiptChanged, change="released")) == 3)


@contextmanager
def editing(data, store):
    with closing(sqlite3.connect(data / f"{store}.sqlite", isolation_level=None)) as connection:
        connection.execute("PRAGMA synchronous = OFF")
        for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            connection.execute(f"DROP TRIGGER {name}")
        yield connection


def forge(data, stream, edit):
    """Lets `edit` change a stream's events, and makes every hash, head and cursor fit again."""
    with editing(data, writer_of(stream)) as store:
        [(store_id,)] = store.execute("SELECT value FROM facts WHERE name = 'store_id'")
        rows = store.execute("SELECT causes, events FROM journal WHERE stream = ? ORDER BY id", (stream,)).fetchall()
        pages, places = [json.loads(unpacked(events)) for _, events in rows], [Place(stream=stream)]
        edit([event for page in pages for event in page])
        for (causes, _), page in zip(rows, pages, strict=True):
            kept = [event for event in page if event]
            types = ",".join(sorted({event["type"] for event in kept}))
            events = packed([json.dumps(event, separators=(",", ":")).encode() for event in kept])
            link = entry_hash(places[-1], store_id, types, causes, events)
            places.append(Place(stream=stream, sequence=len(places), hash=link, store=store_id))
            update = "UPDATE journal SET types = ?, hash = ?, events = ? WHERE stream = ? AND sequence = ?"
            store.execute(update, (types, link, events, stream, places[-1].sequence))
        store.execute("UPDATE heads SET body = ? WHERE key = ?", (places[-1].model_dump_json(), stream))
    for path in data.glob("*.sqlite"):
        with editing(data, path.stem) as store:
            for (body,) in store.execute("SELECT body FROM cursors WHERE key = ?", (stream,)).fetchall():
                place = places[json.loads(body)["sequence"]]
                store.execute("UPDATE cursors SET body = ? WHERE key = ?", (place.model_dump_json(), stream))
