import json
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from pydantic import TypeAdapter

from siloclear.draw import ProofCollector, proofs_to_json, verify
from siloclear.messages.draws import ProofEvent
from siloclear.messages.market import DayClosed, DayStarted
from siloclear.messages.notices import ReceiptsTendered
from siloclear.messages.orders import BidsLeft, BookClosed
from siloclear.messages.positions import PositionsReported, ReportCompleted
from siloclear.messages.reference import Account, AccountRecorded
from siloclear.rulebook import load_rulebook
from siloclear.runtime.store import CHUNK
from siloclear_allocator.positions import rows_of
from siloclear_allocator.service import SERVICE
from tests.support.partition import StoredService
from tests.unit.allocator.samples import AT, DAY, bid, july, lodged, notice, session, trade

RULEBOOK = load_rulebook()
NEXT_DAY = DAY + timedelta(days=1)
ACCOUNTS = [
    AccountRecorded(account=Account(account=code, member="M", clearing_member="C", vat_registered=False))
    for code in "AXY"
]
TENDER = ReceiptsTendered(notice=notice(1, "A", lodged("R", 5)))


async def play(path, *batches, seed="abc"):
    """Starts the allocator afresh from its file for each batch, and gives every event in its journal."""
    return await StoredService(SERVICE, "WMAZ", path, RULEBOOK, seed=seed).play(*batches)


def start(day=DAY):
    return DayStarted(session=session(day=day))


def closes(notices=0, trades=0, bids=0, day=DAY, premiums="order_book"):
    return [
        DayClosed(session=session(premiums, day=day), at=AT, notices=notices),
        BookClosed(product="WMAZ", day=day, trades=trades, bids=bids),
    ]


def report(revision, day=DAY, **held):
    heading = {"product": "WMAZ", "day": day, "revision": revision}
    chunks = [PositionsReported(**heading, positions=(row,)) for row in rows_of(july(**held))]
    return [*chunks, ReportCompleted(**heading, count=len(chunks))]


def bids_left(*bids):
    return BidsLeft(product="WMAZ", day=DAY, bids=bids)


def in_words(event):
    match event["type"]:
        case "PositionsListed":
            return " ".join("{account}={contracts}".format(**row) for row in event["positions"])
        case "LotsAllocated":
            return " ".join("{buyer}:{contracts}".format(**lot) for lot in event["lots"])
        case "StepWaiting":
            return "waiting" if event["needs"] else "ran"
        case "CloseBlocked" | "ReportPassedOver":
            return f"{event['refusal']['code']} {event['revision']}"
        case "NoticeRefused" | "BidRefused":
            return event["refusal"]["code"]
        case "DayAllocated":
            return f"allocated {event['tons']} t"


def of_type(name, events):
    return [event for event in events if event["type"] == name]


DAYS = {
    "an idle day needs no positions": ([start(), *closes()], "allocated 0 t"),
    "bids in the book with nothing to take need no positions": (
        [start(), bids_left(bid("X", 1, 9)), *closes(bids=1)],
        "allocated 0 t",
    ),
    "an auction bid needs positions": (
        [start(), bids_left(bid("X", 1, 9)), *closes(bids=1, premiums="auction"), *report(1)],
        "waiting; no_long_position; ran; allocated 0 t",
    ),
    "a basis trade needs positions": (
        [start(), trade("A", "X", lodged("R", 5), 2), *closes(trades=1), *report(1)],
        "waiting; X:2; A=2 X=-2; ran; allocated 200 t",
    ),
    "the last report before the close counts": (
        [start(), *report(1, A=-5, X=5), TENDER, *report(2, A=-6, Y=6), *closes(1)],
        "A=-5 X=5; A=-6 Y=6; Y:5; A=-1 Y=1; allocated 500 t",
    ),
    "too few longs block the close until a report puts it right": (
        [start(), TENDER, *report(1, A=-5), *closes(1), *report(2, A=-5, X=4), *report(3, A=-5, X=5)],
        "A=-5; longs_too_few 1; waiting; A=-5 X=4; longs_too_few 2; waiting; A=-5 X=5; X:5; ran; allocated 500 t",
    ),
    "a report for a later day is kept until that day starts": (
        [start(), TENDER, *closes(1), *report(1, NEXT_DAY, Y=1), *report(2, A=-5, X=5), start(NEXT_DAY)],
        "waiting; A=-5 X=5; X:5; ran; allocated 500 t; Y=1",
    ),
    "kept reports are applied in order of day": (
        [*report(1, NEXT_DAY, Y=1), *report(2, X=1), start(NEXT_DAY)],
        "X=1; Y=1",
    ),
    "yesterday's positions do not serve for today": (
        [
            *(start(), *report(1, A=-5, X=5), *closes(), start(NEXT_DAY)),
            ReceiptsTendered(notice=TENDER.notice.but(day=NEXT_DAY)),
            *closes(1, day=NEXT_DAY),
        ],
        "A=-5 X=5; allocated 0 t; waiting",
    ),
    "a report after an idle day is applied, unless a later day's has been": (
        [start(), *closes(), *report(1, X=1), start(NEXT_DAY), *report(2, NEXT_DAY, X=2), *report(3, X=3)],
        "allocated 0 t; X=1; X=2; report_too_late 3",
    ),
    "a report never undoes deliveries": (
        [start(), TENDER, *report(1, A=-5, X=5), *closes(1), *report(2, A=-5, Y=5)],
        "A=-5 X=5; X:5; allocated 500 t; report_too_late 2",
    ),
}


@pytest.mark.parametrize(("messages", "result"), DAYS.values(), ids=DAYS)
async def test_day(tmp_path, messages, result):
    events = await play(tmp_path / "store", [*ACCOUNTS, *messages])
    assert "; ".join(filter(None, map(in_words, events))) == result


DAY_CLOSED, BOOK_CLOSED = closes(notices=1, trades=1, bids=2)
BEFORE = [*ACCOUNTS, start(), *report(1, A=-5), TENDER, trade("A", "Y", lodged("R", 5), 1), DAY_CLOSED]
REPORTS = [*report(2, A=-9, X=4, Y=5), *report(3, A=-9, X=9)]
BOOK = [bids_left(bid("X", 1, 9)), bids_left(bid("Y", 1, 8)), BOOK_CLOSED]


async def test_neither_arrival_order_nor_restarts_change_an_event(tmp_path):
    events = await play(tmp_path / "first", BEFORE + BOOK + REPORTS)
    assert of_type("DayAllocated", events)[0]["tons"] == 500
    for cut in (2, 4, len(REPORTS)):
        assert await play(tmp_path / str(cut), BEFORE + REPORTS[:cut] + BOOK + REPORTS[cut:]) == events
    assert await play(tmp_path / "restarted", *([message] for message in BEFORE + REPORTS + BOOK)) == events


async def test_an_allocation_names_its_parties_and_leaves_no_working_rows(tmp_path):
    events = await play(tmp_path / "store", BEFORE + REPORTS + BOOK)
    assert [party["account"] for party in of_type("PartiesListed", events)[0]["accounts"]] == ["A", "X", "Y"]
    with closing(sqlite3.connect(tmp_path / "store")) as file:
        for table in ("notices", "trades", "bid_chunks", "reports", "report_chunks"):
            assert file.execute(f"SELECT * FROM {table}").fetchall() == []
        rows = [json.loads(body) for (body,) in file.execute("SELECT body FROM positions ORDER BY key")]
    assert rows == of_type("PositionsListed", events)[-1]["positions"]


async def test_the_morning_commitment_holds_even_if_the_seed_changes(tmp_path):
    (committed,) = of_type("DrawCommitted", await play(tmp_path / "store", [*ACCOUNTS, start()], seed=None))
    events = await play(tmp_path / "store", [TENDER, *report(1, A=-5, X=3, Y=2), *closes(1)], seed="f")
    collector, parse = ProofCollector(), TypeAdapter(ProofEvent).validate_python
    kinds = {kind.__name__ for kind in ProofEvent.__args__}
    *_, proof = [collector.add(parse(event)) for event in events if event["type"] in kinds]
    assert (proof.commitment, len(proof.draws)) == (committed["commitment"], 5)
    assert verify(proofs_to_json([proof])) is None
    assert of_type("DayAllocated", events)


async def test_each_close_commits_to_the_next_days_draw_once(tmp_path):
    following = start().session.next_day
    closed = await play(tmp_path / "store", [start(), *closes()])
    assert [event["day"] for event in of_type("DrawCommitted", closed)] == [str(DAY), str(following)]
    begun = await play(tmp_path / "store", [start(following), *closes(day=following)], seed="f")
    assert of_type("DrawRevealed", begun)[1]["commitment"] == of_type("DrawCommitted", closed)[1]["commitment"]


async def test_without_a_seed_each_store_makes_its_own_secret(tmp_path):
    assert await play(tmp_path / "a", [start()], seed=None) != await play(tmp_path / "b", [start()], seed=None)


async def test_a_chunk_never_parts_the_lots_of_one_receipt(tmp_path):
    receipts = [lodged(f"R{n}", 1, "Attie") for n in range(CHUNK - 1)] + [lodged("S", 2), lodged("T", 1)]
    bids = bids_left(bid("X", CHUNK, 9, "Attie"), bid("Y", 1, 8))
    tender = ReceiptsTendered(notice=notice(1, "A", *receipts))
    day = [*ACCOUNTS, start(), tender, *report(1, A=-999, X=999), bids, *closes(1, bids=2)]
    chunks = of_type("LotsAllocated", await play(tmp_path / "store", day))
    assert [len(chunk["lots"]) for chunk in chunks] == [CHUNK + 1, 1]


async def test_a_close_with_a_notice_missing_stops_the_service(tmp_path):
    with pytest.raises(AssertionError, match="notices, trades and bids"):
        await play(tmp_path / "store", [start(), TENDER, *closes(notices=2)])
