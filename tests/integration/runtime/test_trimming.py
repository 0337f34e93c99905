import shutil

import pytest

from siloclear.runtime import pages, relay
from siloclear.runtime.database import CannotStart
from siloclear.runtime.presence import Presence
from tests.integration.runtime.toys import AUDITOR, BANK, TILL, WATCHER, Banked, journalled, started

NOTES = [str(number) for number in range(40)]


@pytest.fixture(autouse=True)
def eager_trimming(quick_checks, monkeypatch):
    monkeypatch.setattr(relay, "GRACE_CHECKS", 1)
    monkeypatch.setattr(relay, "RESENT", 1)
    monkeypatch.setattr(pages, "MOST_ENTRIES", 7)


async def trimmed(toys, stream, length=relay.KEPT):
    async def short():
        return await toys.redis.xlen(toys.key(stream)) == length

    await toys.until(short)


async def test_stream_stays_short_and_a_new_consumer_gets_its_whole_history(settings):
    async with started(settings, TILL, WATCHER) as toys:
        await toys.pay(*NOTES)
        await trimmed(toys, "till")
        async with started(settings, BANK):
            await toys.pay("after")
            await toys.until(lambda: "after" in toys.notes(Banked))
            await trimmed(toys, "till")
        assert toys.notes(Banked) == [*NOTES, "after"]


async def test_stream_is_not_trimmed_past_its_slowest_known_consumer(settings):
    async with started(settings, TILL, WATCHER) as toys:
        presence = Presence(toys.transport)

        async def bank_has_said_5():
            readers = (await presence.readers(["till"]))["till"]
            return [reader.place.sequence for reader in readers if reader.name.startswith("bank#")] == [5]

        async with started(settings, BANK):
            await toys.pay(*NOTES[:5])
            await toys.until(bank_has_said_5)
        await toys.pay(*NOTES[5:])
        await trimmed(toys, "answers.till")
        await trimmed(toys, "till", 35)


async def test_consumer_that_was_away_catches_up_after_redis_has_lost_everything(server):
    async with started(server.settings, TILL, WATCHER) as toys:
        async with started(server.settings, BANK):
            await toys.pay("first")
            await toys.until(lambda: toys.notes(Banked))
        await toys.pay(*NOTES)
        await toys.redis.flushall()
        await trimmed(toys, "till")
        async with started(server.settings, BANK):
            await toys.until(lambda: len(toys.notes(Banked)) == 41)
    assert journalled(server.settings, "bank", Banked) == ["first", *NOTES]


@pytest.mark.parametrize("witness", ["in the same folder", "on another host"])
async def test_store_behind_its_consumers_refuses_even_when_its_streams_are_gone(settings, tmp_path, witness):
    elsewhere = settings if witness == "in the same folder" else settings.model_copy(update={"data": tmp_path / "far"})
    watching = settings.model_copy(update={"data": tmp_path / "watcher"})
    for notes in (["1"], ["2", "3"]):
        async with started(watching, WATCHER) as toys, started(settings, TILL), started(elsewhere, BANK):
            await toys.pay(*notes)
            await toys.until(lambda: notes[-1] in toys.notes(Banked))  # noqa: B023
        if notes == ["1"]:
            shutil.copytree(settings.data, tmp_path / "old")
    for path in settings.data.glob("till.*"):
        path.unlink()
    for path in (tmp_path / "old").glob("till.*"):
        shutil.copy(path, settings.data)
    async with started(watching, AUDITOR) as toys:
        await toys.redis.delete(*await toys.redis.keys(toys.key("*")))
    async with started(elsewhere, *([] if elsewhere is settings else [BANK])), started(settings, TILL) as toys:
        with pytest.raises(CannotStart, match=r"bank has read entry 3 of till.*older than"):
            await toys.fault()
