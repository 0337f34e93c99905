import random
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from siloclear.messages.allocations import BidRefused
from siloclear.messages.base import Refusal
from tests.unit.orderbook.script import (
    FRIDAY,
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    allocated,
    amend,
    bid,
    cancel,
    close,
    lodged,
    lot,
    moment,
    offer,
    play,
    revalue,
    start,
)


def in_words(event):
    match event["type"]:
        case "BasisTraded":
            fills = " ".join(f"{fill['receipt']['receipt']}:{fill['contracts']}" for fill in event["fills"])
            return "trade {number} {bid} {offer} R{premium} ".format(**event) + fills
        case "OrderChanged":
            return " ".join(["{order} {status} left={remaining} filled={filled}".format(**event), *event["released"]])
        case "RequestDecided":
            return f"{event['ticket']} {event['refusal']['code'] if event['refusal'] else 'done'}"
        case "BidsLeft":
            return "bids " + " ".join("{order}:{contracts}".format(**left) for left in event["bids"])
        case "BookClosed":
            return "closed trades={trades} bids={bids}".format(**event)
        case "CloseApplied":
            return "applied"


def results(events):
    return [event for event in events if event["type"] != "BookCaughtUp"]


def of_type(name, events):
    return [event for event in events if event["type"] == name]


NO_LONG = BidRefused(product="WMAZ", day=MONDAY, order="B", refusal=Refusal(code="no_long", reason="No long."))
RULES = {
    "an empty day still closes": ([close(), allocated()], "closed trades=0 bids=0; applied"),
    "receipts fill in the order named, and are released when sold out": (
        [offer("O", {"Z": 2, "A": 3, "M": 1}, 20), bid("B", 3, 25), bid("C", 4, 20)],
        "trade 1 B O R20 Z:2 A:1; O resting left=3 filled=3 Z; B filled left=0 filled=3; "
        "trade 2 C O R20 A:2 M:1; O filled left=0 filled=6 A M; C resting left=1 filled=3",
    ),
    "all of an order's trades come before its changes": (
        [bid("B", 1, 20), bid("C", 1, 30), offer("O", {"R": 2}, 10)],
        "trade 1 C O R30 R:1; trade 2 B O R20 R:1; "
        "C filled left=0 filled=1; B filled left=0 filled=1; O filled left=0 filled=2 R",
    ),
    "another silo, grade or origin is another book": (
        [
            offer("O", {"R": 2}, 0),
            bid("B", 1, 5, silo="Reitz"),
            bid("C", 1, 9, grade="WM2"),
            bid("D", 1, 5, origin="US"),
            close(),
        ],
        "bids C:1 B:1 D:1; closed trades=0 bids=3",
    ),
    "a self-trade ends the incoming offer and releases its receipts": (
        [bid("B", 1, 30), bid("C", 1, 20, account="SHORT"), offer("O", {"R": 2, "S": 1}, 10), close()],
        "trade 1 B O R30 R:1; B filled left=0 filled=1; O self_trade left=0 filled=1 R S; "
        "bids C:1; closed trades=1 bids=1",
    ),
    "nothing matches in the auction": (
        [start(premiums="auction"), offer("O", {"R": 1}, 0), bid("B", 1, 30), close()],
        "bids B:1; closed trades=0 bids=1",
    ),
    "a cancel is decided after its change, and only once succeeds": (
        [offer("O", {"R": 1}, 0), cancel("O", "first"), cancel("O", "second"), cancel("O"), bid("B", 1, 9)],
        "O cancelled left=0 filled=0 R; first done; second order_ended",
    ),
    "the registry's withdrawal has no verdict": (
        [offer("O", {"R": 1}, 0), cancel("O")],
        "O withdrawn left=0 filled=0 R",
    ),
    "a released receipt can be offered again": (
        [offer("O", {"R": 2}, 9), cancel("O"), offer("P", {"R": 2}, 5), bid("B", 1, 9)],
        "O withdrawn left=0 filled=0 R; trade 1 B P R5 R:1; P resting left=1 filled=1; B filled left=0 filled=1",
    ),
    "a revalued offer keeps its priority and loses what is not listed": (
        [
            offer("O", {"R": 1, "S": 1}, 5),
            offer("P", {"T": 1}, 5),
            revalue("O", lodged("S", 1), lodged("X", 1)),
            bid("B", 1, 5),
        ],
        "O resting left=1 filled=0 R; trade 1 B O R5 S:1; O filled left=0 filled=1 S; B filled left=0 filled=1",
    ),
    "an offer revalued to nothing is withdrawn": (
        [offer("O", {"R": 1}, 5), revalue("O"), revalue("O", lodged("R", 1)), bid("B", 1, 5)],
        "O withdrawn left=0 filled=0 R",
    ),
    "revaluing never puts back what was sold": (
        [bid("B", 1, 5), offer("O", {"R": 2}, 5), revalue("O", lodged("R", 2)), bid("C", 2, 5)],
        "trade 1 B O R5 R:1; B filled left=0 filled=1; O resting left=1 filled=1; "
        "trade 2 C O R5 R:1; O filled left=0 filled=2 R; C resting left=1 filled=1",
    ),
    "what a bid took at the close never fills again": (
        [
            bid("B", 3, 5),
            close(),
            lot("bid", "R", 2, "B"),
            allocated(),
            start(TUESDAY),
            offer("O", {"S": 3}, 5),
        ],
        "bids B:3; closed trades=0 bids=1; B resting left=1 filled=2; applied; "
        "trade 1 B O R5 S:1; B filled left=0 filled=3; O resting left=2 filled=1",
    ),
    "a drawn receipt leaves its offer whole, and once": (
        [
            offer("O", {"R": 2, "S": 1}, 5),
            close(),
            lot("random", "R", 1),
            lot("random", "R", 1),
            allocated(),
            start(TUESDAY),
            bid("B", 1, 5),
        ],
        "closed trades=0 bids=0; O resting left=1 filled=0 R; applied; "
        "trade 1 B O R5 S:1; O filled left=0 filled=1 S; B filled left=0 filled=1",
    ),
    "a lower bid takes a tendered receipt out of its offer": (
        [offer("O", {"R": 1}, 9), bid("B", 1, 5), close(), lot("bid", "R", 1, "B")],
        "bids B:1; closed trades=0 bids=1; B filled left=0 filled=1; O withdrawn left=0 filled=0 R",
    ),
    "a basis lot is not taken out twice, and trades are numbered by day": (
        [
            offer("O", {"R": 2}, 5),
            bid("B", 1, 5),
            close(),
            lot("basis", "R", 1, "B"),
            allocated(),
            start(TUESDAY),
            bid("C", 1, 5),
        ],
        "trade 1 B O R5 R:1; O resting left=1 filled=1; B filled left=0 filled=1; closed trades=1 bids=0; "
        "applied; trade 1 C O R5 R:1; O filled left=0 filled=2 R; C filled left=0 filled=1",
    ),
    **{
        f"a bid amended with {change} {'keeps' if queue.startswith('B') else 'loses'} its priority": (
            [bid("B", 2, 5, good_till=TUESDAY), bid("C", 1, 5), amend("B", **change), close()],
            f"B resting left={change.get('contracts', 2)} filled=0; amend done; bids {queue}; closed trades=0 bids=2",
        )
        for change, queue in [
            ({"contracts": 1}, "B:1 C:1"),
            ({"good_till": MONDAY}, "B:2 C:1"),
            ({"premium": 5, "contracts": 2, "good_till": TUESDAY}, "B:2 C:1"),
            ({"contracts": 3}, "C:1 B:3"),
            ({"contracts": 1, "good_till": FRIDAY}, "C:1 B:1"),
            ({"premium": 0}, "C:1 B:2"),
        ]
    },
    "an offer with fewer receipts keeps its priority, and the order first named": (
        [
            offer("O", {"R": 1, "S": 1, "T": 1}, 5),
            offer("P", {"U": 1}, 5),
            amend("O", receipts=("T", "S")),
            bid("B", 1, 5),
        ],
        "O resting left=2 filled=0 R; amend done; trade 1 B O R5 S:1; "
        "O resting left=1 filled=1 S; B filled left=0 filled=1",
    ),
    "a repriced offer goes behind the others, with what it had left": (
        [offer("O", {"R": 3}, 9), bid("B", 1, 9), offer("P", {"S": 1}, 5), amend("O", premium=5), bid("C", 9, 5)],
        "trade 1 B O R9 R:1; O resting left=2 filled=1; B filled left=0 filled=1; O resting left=2 filled=1; "
        "amend done; trade 2 C P R5 S:1; trade 3 C O R5 R:2; "
        "P filled left=0 filled=1 S; O filled left=0 filled=3 R; C resting left=6 filled=3",
    ),
    "an amendment that meets its own account ends the order": (
        [bid("B", 1, 5, account="SHORT"), offer("O", {"R": 1}, 9), amend("O", premium=5)],
        "O self_trade left=0 filled=0 R; amend done",
    ),
    "a refused bid leaves": (
        [bid("B", 1, 5), close(), NO_LONG],
        "bids B:1; closed trades=0 bids=1; B refused left=0 filled=0",
    ),
    "an order expires at the close of its last day": (
        [
            offer("O", {"R": 1}, 5, good_till=MONDAY),
            offer("P", {"S": 1}, 5, good_till=TUESDAY),
            close(),
            allocated(),
        ],
        "closed trades=0 bids=0; O expired left=0 filled=0 R; applied",
    ),
    "an order does not outlive a day that was closed overnight": (
        [offer("O", {"R": 1}, 5, good_till=TUESDAY), close(), allocated(), start(WEDNESDAY), bid("B", 1, 5)],
        "closed trades=0 bids=0; applied; O expired left=0 filled=0 R",
    ),
    "a cancel after the close cannot take a bid from the allocator": (
        [
            bid("B", 2, 5),
            close(),
            cancel("B", "late"),
            lot("bid", "R", 1, "B"),
            allocated(),
            start(TUESDAY),
            close(TUESDAY),
            allocated(TUESDAY),
        ],
        "bids B:2; closed trades=0 bids=1; B resting left=1 filled=1; applied; "
        "B cancelled left=0 filled=1; late done; closed trades=0 bids=0; applied",
    ),
}


@pytest.mark.parametrize("restarts", [False, True], ids=["in one batch", "restarted after each message"])
@pytest.mark.parametrize(("messages", "expected"), RULES.values(), ids=RULES)
async def test_order_book_rule(tmp_path, messages, expected, restarts):
    messages = [start(), *messages]
    events = await play(tmp_path / "book", *([[message] for message in messages] if restarts else [messages]))
    assert "; ".join(map(in_words, results(events))) == expected


async def test_overnight_offer_trades_on_the_new_day_and_terms_at_the_incoming_time(tmp_path):
    events = await play(
        tmp_path / "book",
        [start(), offer("O", {"R": 1}, 5), close(), allocated()],
        [start(TUESDAY), revalue("O", lodged("R", 1, storage_days=11))],
        [bid("B", 1, 5, at=moment(TUESDAY, 9))],
    )
    (trade,) = of_type("BasisTraded", events)
    assert (trade["day"], trade["expiry"], trade["buyer"], trade["seller"]) == (
        "2021-07-06",
        "2021-07",
        "LONG",
        "SHORT",
    )
    assert trade["fills"][0]["receipt"]["storage_days"] == 11
    assert {event["at"] for event in [trade, *of_type("OrderChanged", events)]} == {"2021-07-06T09:00:00Z"}


async def test_changes_at_the_close_carry_its_time(tmp_path):
    orders = [bid("B", 1, 5), bid("C", 2, 5, good_till=MONDAY)]
    events = await play(tmp_path / "book", [start(), *orders, close()], [NO_LONG, lot("bid", "R", 1, "C"), allocated()])
    assert [event["at"] for event in of_type("OrderChanged", events)] == ["2021-07-05T12:00:00Z"] * 3


async def test_book_reports_the_last_step_that_has_had_its_effect(tmp_path):
    batches = [start()], [bid("B", 1, 5), bid("C", 1, 5)], [close(), cancel("B")], [allocated()]
    events = await play(tmp_path / "book", *batches)
    assert [event.get("step", event["type"]) for event in events] == [
        2,
        "BidsLeft",
        "BookClosed",
        "CloseApplied",
        "OrderChanged",
        3,
    ]


async def test_bids_left_travel_in_chunks(tmp_path):
    events = await play(tmp_path / "book", [start(), *(bid(f"B{n}", 1, n) for n in range(501)), close()])
    chunks = [[left["premium"] for left in event["bids"]] for event in of_type("BidsLeft", events)]
    assert chunks == [list(range(500, 0, -1)), [0]]
    assert of_type("BookClosed", events)[0]["bids"] == 501


def busy_days(chance):
    """The messages of three days, after which every order has ended, and each receipt's contracts."""
    messages, offered = [], {}
    for day in (MONDAY, TUESDAY, FRIDAY):
        messages.append(start(day))
        for _ in range(150):
            name, premium, kind = f"O{len(messages)}", chance.randrange(6), chance.random()
            terms = {"account": chance.choice("ABCDE"), "good_till": chance.choice([day, FRIDAY])}
            if kind < 0.2:
                messages.append(cancel(f"O{len(messages) - chance.randint(1, 20)}", name))
            elif kind < 0.6:
                messages.append(bid(name, chance.randint(1, 9), premium, **terms))
            else:
                receipts = {f"{name}-{n}": chance.randint(1, 4) for n in chance.sample(range(9), 3)}
                offered |= receipts
                messages.append(offer(name, receipts, premium, **terms))
        drawn = [lot("random", receipt, 1) for receipt in chance.sample(sorted(offered), 30)]
        messages += [close(day), *drawn, allocated(day)]
    return messages, offered


@pytest.mark.parametrize("seed", range(3))
async def test_restarts_change_nothing_and_no_receipt_is_oversold_or_released_twice(tmp_path, seed):
    chance = random.Random(seed)
    messages, offered = busy_days(chance)
    cuts = [0, *sorted(chance.sample(range(1, len(messages)), 20)), len(messages)]
    events = results(await play(tmp_path / "cut", *(messages[cuts[n] : cuts[n + 1]] for n in range(21))))
    assert events == results(await play(tmp_path / "whole", messages))

    unsold, released = dict(offered), Counter()
    for event in events:
        released.update(event.get("released", ()))
        for fill in event.get("fills", ()):
            assert fill["receipt"]["receipt"] not in released
            unsold[fill["receipt"]["receipt"]] -= fill["contracts"]
    assert min(unsold.values()) == 0
    assert released == dict.fromkeys(offered, 1)
    with closing(sqlite3.connect(tmp_path / "cut")) as file:
        assert file.execute("SELECT key FROM resting_orders UNION SELECT key FROM offered_receipts").fetchall() == []
