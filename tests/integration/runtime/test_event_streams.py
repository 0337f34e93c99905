import asyncio
import random
import shutil
from contextlib import AsyncExitStack

import pytest
from structlog.testing import capture_logs

from siloclear.runtime import pages
from siloclear.runtime.database import CannotStart
from tests.integration.runtime.toys import (
    AUDITOR,
    BANK,
    TILL,
    WATCHER,
    Audited,
    Banked,
    Paid,
    codes,
    journalled,
    payment,
    sql,
    started,
    watcher,
)


async def test_everything_arrives_once_and_in_order_through_losses_and_restarts(server):
    settings, chance = server.settings, random.Random(1)
    notes, sending = [], []
    upsets = ["flush", "server", "till", "bank"] * 4
    chance.shuffle(upsets)
    async with started(settings, WATCHER) as toys, AsyncExitStack() as till, AsyncExitStack() as bank:
        await till.enter_async_context(started(settings, TILL))
        await bank.enter_async_context(started(settings, BANK))
        for upset in upsets:
            for _ in range(3):
                after, some = notes[-1] if notes else "", [str(len(notes) + step) for step in range(5)]
                notes += some
                sending.append(await toys.post(*map(payment, some), after=after))
            await toys.soon(sending[-chance.randint(1, 3)])
            if upset == "flush":
                await toys.transport.patiently(toys.redis.flushall)
            elif upset == "server":
                server.kill()
                server.start()
            else:
                process, service = (till, TILL) if upset == "till" else (bank, BANK)
                await process.aclose()
                await process.enter_async_context(started(settings, service))
        assert {code for answers in await toys.soon(asyncio.gather(*sending)) for code in codes(answers)} == {None}
        await toys.until(lambda: notes[-1] in toys.notes(Banked))
        assert toys.notes(Paid) == toys.notes(Banked) == notes
    assert journalled(settings, "till", Paid) == journalled(settings, "bank", Banked) == notes


async def test_reconnection_never_waits_out_faststreams_pause(server, monkeypatch):
    monkeypatch.setattr("faststream.redis.subscriber.usecases.stream_subscriber.CONSUME_ERROR_BACKOFF_SECONDS", 3600)
    async with started(server.settings, TILL, WATCHER) as toys:
        await toys.pay("a")
        with capture_logs() as logged:
            server.kill()
            await toys.until(lambda: logged)
        server.start()
        await toys.pay("b")
        assert toys.notes(Paid) == ["a", "b"]


async def test_a_subscriber_can_start_while_redis_is_away(server):
    read = []

    async def consumer(entries):
        read.extend(fields for _, fields in entries)
        return entries[-1][0].decode()

    async with started(server.settings) as toys:
        server.kill()
        await toys.transport.subscribe("late", "0-0", 1, consumer)
        server.start()
        await toys.transport.patiently(lambda: toys.redis.xadd(toys.key("late"), {"a": "b"}))
        await toys.until(lambda: read == [{b"a": b"b"}])


async def test_stopping_while_redis_is_away_leaves_nothing_running(server):
    before = asyncio.all_tasks()
    async with started(server.settings, TILL, WATCHER) as toys:
        await toys.pay("a")
        await toys.post(payment("c"), after="never sent")
        server.kill()
    assert asyncio.all_tasks() == before


async def copy_of_last(redis, key):
    [(_, fields)] = await redis.xrevrange(key, count=1)
    await redis.xadd(key, fields, id="4-0")


async def added_and_deleted(redis, key):
    await redis.xdel(key, await redis.xadd(key, {"a": "b"}))


DAMAGE = {
    "automatic id": lambda redis, key: redis.xadd(key, {"a": b"\xff"}),
    "exact next id": lambda redis, key: redis.xadd(key, {"store": b"\xff", "events": "[]"}, id="4-0"),
    "the last entry again": copy_of_last,
    "added and deleted": added_and_deleted,
    "wrong key type": lambda redis, key: redis.set(key, "text"),
    "first entry deleted": lambda redis, key: redis.xdel(key, "1-0"),
    "middle entry deleted": lambda redis, key: redis.xdel(key, "2-0"),
    "last entry deleted": lambda redis, key: redis.xdel(key, "3-0"),
    "all entries deleted": lambda redis, key: redis.xtrim(key, 0, approximate=False),
}


@pytest.mark.parametrize("damage", DAMAGE)
async def test_a_running_writer_repairs_its_stream(toys, settings, damage):
    await toys.pay("a", "b", "c")
    await DAMAGE[damage](toys.redis, toys.key("till"))
    await toys.pay("d")
    async with started(settings, BANK):
        await toys.until(lambda: "d" in toys.notes(Banked))
    assert toys.notes(Paid) == toys.notes(Banked) == list("abcd")


@pytest.mark.parametrize(
    ("damage", "readable"),
    [
        ("automatic id", "abc"),
        ("exact next id", "abc"),
        ("the last entry again", "abc"),
        ("wrong key type", ""),
        ("middle entry deleted", "a"),
    ],
)
async def test_damage_moves_no_cursor_and_is_repaired_when_the_writer_is_back(settings, damage, readable):
    async with started(settings, TILL, WATCHER) as toys:
        await toys.pay("a", "b", "c")
    async with started(settings) as toys:
        await DAMAGE[damage](toys.redis, toys.key("till"))
    with capture_logs() as logged:
        async with started(settings, BANK, WATCHER) as toys:
            await toys.until(lambda: logged and toys.notes(Banked) == list(readable))
            moved = sql(settings, "bank", "SELECT body ->> 'sequence' FROM cursors")
            assert moved == ([(len(readable),)] if readable else [])
            async with started(settings, TILL):
                await toys.pay("d")
                await toys.until(lambda: "d" in toys.notes(Banked))
            assert toys.notes(Banked) == list("abcd")


async def test_an_idle_writer_notices_that_its_stream_is_gone(toys, settings):
    await toys.pay("a")
    await toys.redis.delete(toys.key("till"))
    async with started(settings, BANK):
        await toys.until(lambda: toys.notes(Banked) == ["a"])


async def test_a_backlog_longer_than_one_append_is_sent_again(toys, settings, monkeypatch):
    monkeypatch.setattr(pages, "MOST_ENTRIES", 6)
    notes = [str(number) for number in range(8)]
    await toys.pay(*notes)
    await toys.redis.delete(toys.key("till"))
    async with started(settings, BANK):
        await toys.until(lambda: toys.notes(Banked) == notes)


def elsewhere(settings):
    return settings.model_copy(update={"data": settings.data.with_name("elsewhere")})


async def test_a_different_store_refuses_to_start_and_touches_nothing(settings):
    async with started(settings, TILL, WATCHER) as toys:
        await toys.pay("a")
        await toys.drained()
    async with started(settings) as toys:
        written = await toys.redis.xrange(toys.key("till"))
        await toys.put(payment("b").to_json())
        with pytest.raises(CannotStart, match="written by another store"):
            async with started(elsewhere(settings), TILL) as other:
                await other.fault()
        assert await toys.redis.xrange(toys.key("till")) == written
        assert await toys.redis.xlen(toys.key("inbox.till")) == 1
    assert journalled(elsewhere(settings), "till", Paid) == []


async def test_a_different_store_cannot_pass_for_the_first_after_redis_is_lost(server):
    settings = server.settings
    async with started(settings, TILL, BANK, WATCHER) as toys:
        await toys.pay("a")
        await toys.until(lambda: toys.notes(Banked))
    async with started(settings) as toys:
        await toys.redis.flushall()
    async with started(elsewhere(settings), TILL, WATCHER) as other:
        await other.pay("a", "b")
        with capture_logs() as logged:
            async with started(settings, BANK) as toys:
                await toys.until(lambda: any(line.get("found") == "2-0" for line in logged))
    assert journalled(settings, "bank", Banked) == ["a"]


@pytest.mark.parametrize("damage", [None, "automatic id", "first entry deleted"])
@pytest.mark.parametrize("backed_up", ["", "a"])
async def test_a_store_older_than_what_it_published_refuses_to_go_on(settings, backed_up, damage):
    async with started(settings, TILL, WATCHER) as toys:
        await toys.pay(*backed_up)
    shutil.copytree(settings.data, elsewhere(settings).data)
    async with started(settings, TILL, WATCHER) as toys:
        await toys.pay("b", "c")
    async with started(settings) as toys:
        if damage:
            await DAMAGE[damage](toys.redis, toys.key("till"))
        await toys.put(payment("d").to_json())
    with pytest.raises(CannotStart, match="older than what it has published"):
        async with started(elsewhere(settings), TILL) as old:
            await old.fault()
    assert journalled(elsewhere(settings), "till", Paid) == list(backed_up)


@pytest.mark.parametrize(("stream", "effect"), [("bank", Banked), ("auditor", Audited)])
async def test_an_effect_waits_for_its_cause_however_far_back(settings, stream, effect):
    async with started(settings, TILL, BANK, WATCHER) as toys:
        await toys.pay("a")
        await toys.until(lambda: toys.notes(Banked))
    async with started(settings, AUDITOR, watcher("auditor")) as toys:
        await toys.until(lambda: toys.notes(Audited))
        await toys.redis.delete(toys.key("till"))
    async with started(settings, watcher(stream, "till")) as toys, started(settings, TILL):
        await toys.until(lambda: toys.seen(effect))
        assert [type(event) for event in toys.seen(object)] == [Paid, effect]
