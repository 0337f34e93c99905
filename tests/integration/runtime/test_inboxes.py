import asyncio
import json
from datetime import timedelta
from decimal import Decimal

import pytest

from siloclear.messages.base import CommandQuarantined, Role, Sender
from siloclear.messages.fields import MOST_COMMANDS
from siloclear.runtime import courier
from tests.integration.runtime.toys import (
    AT,
    BANK,
    STAMP,
    TILL,
    WATCHER,
    Asked,
    AwaitBank,
    Borrow,
    Paid,
    Pay,
    Unheard,
    codes,
    envelope,
    journalled,
    payment,
    started,
)


def written(command, name="x", at="2021-07-09T10:00:00+02:00"):
    return f'{{"id": "{name}", "at": "{at}", "command": {command}}}'


def pay_of(rand, name="x"):
    return written(f'{{"type": "Pay", "note": "{name}", "rand": {rand}}}', name)


async def test_the_same_id_gets_the_same_answer_and_other_content_is_refused(settings):
    for hours in range(2):
        async with started(settings, TILL, WATCHER) as toys:
            at = AT + timedelta(hours=hours)
            good, bad = envelope("1", Pay(note="a"), at), envelope("2", Pay(note="b", rand=-1), at)
            assert await toys.send(good, bad, good) == [None, "negative", None]
            assert await toys.send(envelope("1", Pay(note="c")), envelope("2", Pay(note="d"))) == ["id_reused"] * 2
            await toys.drained()
    assert journalled(settings, "till", Paid) == ["a"]


async def test_ids_and_rights_belong_to_their_sender(toys):
    for sender, code in (("member:A", None), ("member:B", None), ("operator:C", None), ("auditor:D", "not_allowed")):
        assert await toys.send(payment("a"), sender=Sender.parse(sender)) == [code]
    assert [event.by for event in toys.seen(Paid)] == ["member:A", "member:B", "operator:C"]


async def test_commands_lost_with_redis_are_sent_again_in_order(settings, monkeypatch):
    async with started(settings, WATCHER) as toys:
        monkeypatch.setattr(courier, "CHECK_SECONDS", 0.1)
        first = await toys.post(payment("a"))
        await toys.redis.delete(toys.key("inbox.till"))
        second = await toys.post(payment("b"), after="a")
        async with started(settings, TILL):
            assert [*map(codes, await toys.soon(asyncio.gather(first, second)))] == [[None], [None]]
        assert toys.notes(Paid) == ["a", "b"]


@pytest.mark.parametrize("unreadable", [envelope("x", Unheard()), envelope("x", Pay(note="x"), at=None)])
async def test_the_sender_of_an_unreadable_command_is_told_and_can_go_on(toys, unreadable):
    assert await toys.send(payment("a"), unreadable) == [None, "malformed_command"]
    assert codes(await toys.soon(await toys.post(payment("b"), after="x"))) == [None]
    await toys.pay("x")
    assert toys.notes(Paid) == ["a", "b", "x"]


GOOD = pay_of(1)
UNREADABLE = {
    "not JSON": {"commands": "pay up"},
    "empty": {"commands": ""},
    "not an object": {"commands": "7"},
    "invalid UTF-8": {"commands": b'{"id": "\xff\xfe"}'},
    "lone surrogate in a field": {"commands": written(r'{"type": "Pay", "note": "\ud800"}')},
    "lone surrogate in the id": {"commands": pay_of(1, r"\ud800")},
    "lone surrogate as a name": {"commands": written(r'{"type": "Pay", "note": "x", "\ud800": 1}')},
    "encoded surrogate": {"commands": b'{"id": "\xed\xa0\x80"}'},
    "nested past pydantic's limit": {"commands": written("[" * 400 + "]" * 400)},
    "nested past Python's limit": {"commands": "[" * 100_000 + "]" * 100_000},
    "wrong version": {"commands": written('{"type": "Pay", "version": 2, "note": "x"}')},
    "unknown type": {"commands": written('{"type": "Steal"}')},
    "missing field": {"commands": written('{"type": "Pay"}')},
    "misspelt field": {"commands": written('{"type": "Pay", "note": "x", "rands": 5}')},
    "no time zone": {"commands": written('{"type": "Borrow"}', at="2021-07-09T10:00:00")},
    "not a number": {"commands": pay_of("NaN")},
    "endless digits": {"commands": pay_of("9" * 5000)},
    "huge exponent": {"commands": "[" + pay_of('"1e999999999"') + "]"},
    "a part of a cent that float would lose": {"commands": f"[{pay_of('0.10000000000000000001')}]"},
    "too many": {"commands": f"[{','.join([GOOD] * (MOST_COMMANDS + 1))}]"},
    "no commands": {"commands": None},
    "no sender": {"commands": GOOD, "sender": None},
    "unknown role": {"commands": GOOD, "sender": "king:K"},
    "invalid UTF-8 in the sender": {"commands": GOOD, "sender": b"member:\xff"},
    "null in the sender": {"commands": GOOD, "sender": "member:A\0B"},
    "null in after": {"commands": GOOD, "after": "a\0b"},
}


@pytest.mark.parametrize("case", UNREADABLE)
async def test_an_unreadable_entry_is_quarantined_once_and_the_inbox_goes_on(toys, case):
    for _ in range(2):
        await toys.put(**UNREADABLE[case])
    await toys.pay("next")
    assert toys.notes(Paid) == ["next"]
    assert len(toys.seen(CommandQuarantined)) == 1
    refused = 0 if "sender" in UNREADABLE[case] else 2
    assert codes(toys.answers())[: refused + 1] == ["malformed_command"] * refused + [None]


async def test_one_bad_command_does_not_spoil_its_neighbours(toys):
    await toys.put(f"[{pay_of(1, 'a')}, {pay_of('null', 'b')}, {pay_of(1, 'c')}]")
    await toys.until(toys.answers)
    assert [answer.id for answer in toys.answers()] == ["a", "b", "c"]
    assert codes(toys.answers()) == [None, "malformed_command", None]
    assert toys.notes(Paid) == ["a", "c"]
    [kept] = toys.seen(CommandQuarantined)
    assert json.loads(kept.content)["id"] == "b"
    assert "rand" in kept.reason


@pytest.mark.parametrize("rand", ["20.10", "9999999999999.99", "1.5e1"])
async def test_money_keeps_its_digits_however_the_command_is_wrapped(toys, rand):
    for commands in (f"[{pay_of(rand)}]", pay_of(rand), f"[{pay_of(json.dumps(rand))}]"):
        await toys.put(commands)
    await toys.until(lambda: len(toys.answers()) == 3)
    assert codes(toys.answers()) == [None] * 3
    assert [event.rand.as_tuple() for event in toys.seen(Paid)] == [Decimal(rand).as_tuple()]


@pytest.mark.parametrize("block", ["wrong key type", "ids used up"])
async def test_a_blocked_inbox_is_cleared(toys, block):
    key = toys.key("inbox.till")
    if block == "wrong key type":
        await toys.redis.set(key, "text")
    else:
        await toys.redis.xadd(key, {"a": "b"}, id=f"{2**64 - 1}-{2**64 - 1}")
    assert await toys.soon(toys.send(payment("a"))) == [None]


async def test_a_private_inboxs_owner_and_stamp_win_over_the_payload(toys):
    await toys.put(GOOD, inbox="till.P", sender=str(Sender(Role.OPERATOR, "boss")))
    await toys.until(toys.answers)
    assert [(event.by, event.at) for event in toys.seen(Paid)] == [("provider:P", STAMP)]
    assert await toys.redis.exists(toys.key("answers.till.P"))
    assert not await toys.redis.exists(toys.key("answers.till"))


async def test_a_deferred_answer_survives_a_restart_and_never_changes(settings):
    loan = envelope("loan", Borrow())
    async with started(settings, WATCHER) as toys:
        async with started(settings, TILL):
            waiting = await toys.post(loan)
            await toys.pay("meanwhile")
        async with started(settings, TILL):
            await toys.put(loan.to_json())
            await toys.pay("later")
            assert not waiting.done()
            async with started(settings, BANK):
                assert codes(await toys.soon(waiting)) == ["no_credit"]
            assert await toys.send(loan) == ["no_credit"]
    assert len(journalled(settings, "till", Asked)) == 1


async def test_a_command_that_must_wait_holds_its_place_across_a_restart(settings):
    async with started(settings, WATCHER) as toys:
        waiting = await toys.post(payment("before"), envelope("x", AwaitBank()), payment("behind"))
        for _ in range(2):
            async with started(settings, TILL) as till:
                await till.until(lambda: till.stores["till"].tries and toys.notes(Paid))
            assert journalled(settings, "till", Paid) == ["before"]
        async with started(settings, TILL, BANK):
            assert codes(await toys.soon(waiting)) == [None] * 3
        assert toys.notes(Paid) == ["before", "awaited", "behind"]


async def test_two_waiting_inboxes_do_not_keep_each_other_busy(toys):
    till = toys.stores["till"]
    for inbox in ("till", "till.P"):
        await toys.put(envelope("x", AwaitBank()).to_json(), inbox)
    await toys.until(lambda: till.tries >= 2)
    for _ in range(50):
        await asyncio.sleep(0)
    assert till.tries == 2
