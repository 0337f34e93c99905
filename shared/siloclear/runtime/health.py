"""Which partitions are alive, and how far each is behind, as Redis has it."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field

from siloclear.messages import streams
from siloclear.messages.base import Record
from siloclear.runtime.batches import last_entries
from siloclear.runtime.presence import Presence
from siloclear.runtime.transport import Transport

SILENT_SECONDS = 5
_BY_PRODUCT = ("orderbook", "allocator", "invoicer", "pricer")
_SINGLE = (streams.REGISTRY, "idx", "clock", "notifier", "gateway")
_LENGTHS = """
local lengths = {}
for i, key in ipairs(KEYS) do lengths[i] = redis.call('TYPE', key).ok == 'stream' and redis.call('XLEN', key) or 0 end
return lengths
"""


class Health(Record):
    partition: str
    state: Literal["up", "down", "unknown"]
    host: str | None = None
    pid: int | None = None
    silent_seconds: int | None = None
    lag: int | None = None
    """Entries that have been published on its streams, and that it has yet to apply."""
    inbox: int | None = None
    """Entries of commands that wait for it."""
    answered: dict[str, int] = Field(default={}, exclude=True)
    """As `Answers.given`."""


def partitions_of(products: Iterable[str]) -> list[str]:
    """All that a live market needs."""
    return [*_SINGLE, *(streams.of(service, product) for service in _BY_PRODUCT for product in products)]


async def survey(transport: Transport, products: Iterable[str]) -> list[Health]:
    """It waits for as long as Redis is away, so give it a time limit."""
    presence, expected = Presence(transport), partitions_of(products)
    by_silence = sorted(await presence.heartbeats(), key=lambda beat: -beat.silent_seconds)
    latest = {beat.name.partition("#")[0]: beat for beat in by_silence}
    read = sorted({stream for beat in latest.values() for stream in beat.reads})
    readers, last = await presence.readers(read), await last_entries(transport, read)
    cursors = {(it.name, stream): it.place.sequence for stream, its in readers.items() for it in its}
    names = expected + sorted(
        it for it, beat in latest.items() if it not in expected and beat.silent_seconds <= SILENT_SECONDS
    )
    keys = [transport.key(streams.inbox(name)) for name in names]
    lengths = await transport.patiently(lambda: transport.redis.eval(_LENGTHS, len(keys), *keys))
    found = []
    for name, inbox in zip(names, lengths, strict=True):
        if (beat := latest.get(name)) is None:
            found.append(Health(partition=name, state="down", inbox=inbox))
            continue
        lag = sum(max(last[stream] - cursors.get((beat.name, stream), 0), 0) for stream in beat.reads)
        state: Literal["up", "down"] = "up" if beat.silent_seconds <= SILENT_SECONDS else "down"
        about = {"host": beat.host, "pid": beat.pid, "silent_seconds": beat.silent_seconds}
        found.append(Health(partition=name, state=state, lag=lag, inbox=inbox, answered=beat.answered).but(**about))
    # Gateways stand side by side, so the market does not need the first one while another is up.
    spare = any(it.partition.startswith("gateway-") for it in found)
    return [it for it in found if not (spare and it.partition == "gateway" and it.state == "down")]
