import asyncio

import pytest

from siloclear.runtime import resting


@pytest.fixture
def bored(monkeypatch):
    """Left alone, it would rest for an hour."""
    monkeypatch.setattr(resting, "SECONDS_PER_ENTRY", 3600)
    monkeypatch.setattr(resting, "LONGEST_SECONDS", 3600)
    partition = resting.Resting()
    for _ in range(resting.BORED_AFTER):
        partition.note("busy", mattered=False)
    return partition


async def rests(partition, stream, then=lambda: None):
    task = asyncio.create_task(partition.rest(stream))
    await asyncio.sleep(0)
    then()
    for _ in range(3):
        await asyncio.sleep(0)
    return task.cancel()


async def test_only_a_stream_with_nothing_in_it_is_read_less_often(bored):
    assert (await rests(bored, "busy"), await rests(bored, "other")) == (True, False)
    bored.note("busy", mattered=True)
    assert not await rests(bored, "busy")


async def test_a_waiting_effect_ends_one_rest_and_a_waiting_command_ends_the_boredom(bored):
    assert not await rests(bored, "busy", then=bored.rouse)
    assert await rests(bored, "busy")
    assert not await rests(bored, "busy", then=bored.expect)
    assert not await rests(bored, "busy")
