import pytest

from siloclear.runtime import relay
from siloclear.runtime.consumer import Consumer
from tests.integration.runtime.toys import BANK, TILL, WATCHER, Banked, started

NOTES = list("abcde")
DAMAGE = {
    "wrong key type": lambda redis, key: redis.set(key, "text"),
    "first entry deleted": lambda redis, key: redis.xdel(key, "1-0"),
    "middle entry deleted": lambda redis, key: redis.xdel(key, "2-0"),
    "last entry deleted": lambda redis, key: redis.xdel(key, "4-0"),
    "all entries deleted": lambda redis, key: redis.xtrim(key, 0, approximate=False),
}


@pytest.mark.parametrize("damage", DAMAGE)
async def test_a_spoilt_replay_is_sent_again(settings, monkeypatch, damage):
    monkeypatch.setattr(relay, "GRACE_CHECKS", 1)
    monkeypatch.setattr(relay, "KEPT", 1)
    spoilt, subscribe = [], Consumer.subscribe

    async def spoil_first(consumer, stream=None):
        if stream and stream.startswith("replay.bank"):
            await toys.until(lambda: toys.redis.exists(toys.key(stream)))
            spoilt.append(await DAMAGE[damage](toys.redis, toys.key(stream)))
        await subscribe(consumer, stream)

    async def trimmed():
        return await toys.redis.xlen(toys.key("till")) == 1

    monkeypatch.setattr(Consumer, "subscribe", spoil_first)
    async with started(settings, TILL, WATCHER) as toys:
        await toys.pay(*NOTES)
        await toys.until(trimmed)
        async with started(settings, BANK):
            await toys.until(lambda: toys.notes(Banked) == NOTES)
    assert all(spoilt)
    assert len(spoilt) == 1
