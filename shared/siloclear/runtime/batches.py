"""One batch of messages, one transaction."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from siloclear.runtime.journal import Place, Written
from siloclear.runtime.resting import Resting
from siloclear.runtime.store import Context, Store
from siloclear.runtime.table import Table
from siloclear.runtime.transport import BACK_OFF_SECONDS, Transport

MOST_UNSAVED = 500
"""Entries that a restart may have to pass over again."""
_LAST_IDS = """
local ids = {}
for i, key in ipairs(KEYS) do
  local last = redis.call('TYPE', key).ok == 'stream' and redis.call('XREVRANGE', key, '+', '-', 'COUNT', 1)[1]
  ids[i] = last and last[1] or '0-0'
end
return ids
"""


async def last_entries(transport: Transport, streams: list[str]) -> dict[str, int]:
    keys = [transport.key(stream) for stream in streams]
    ids = await transport.patiently(lambda: transport.redis.eval(_LAST_IDS, len(keys), *keys))
    return {stream: int(last.partition(b"-")[0]) for stream, last in zip(streams, ids, strict=True)}


class Batches:
    def __init__(self, context: Context, store: Store, on_commit: Callable[[Written], None]) -> None:
        self.context = context
        self.store = store
        self.cursors: dict[str, Place] = {}
        self.resting = Resting()
        self._on_commit = on_commit
        self._stored_cursors = Table(context.transaction, "cursors", Place, lambda cursor: cursor.stream)
        self._moved: set[str] = set()
        self._unsaved = 0
        self._lock = asyncio.Lock()
        self._progress = asyncio.Event()

    async def load(self, streams: list[str]) -> None:
        for stream in streams:
            self.cursors[stream] = await self._stored_cursors.get(stream) or Place(stream=stream)

    def move(self, cursor: Place) -> None:
        self.cursors[cursor.stream] = cursor
        self._moved.add(cursor.stream)
        self._unsaved += 1

    @asynccontextmanager
    async def batch(self) -> AsyncIterator[None]:
        """After a fault the lock is never released: memory is ahead of the file, and only a restart helps."""
        await self._lock.acquire()
        transaction = self.context.transaction
        changes, cursors = transaction.changes, dict(self.cursors)
        yield
        await self.store.finish_batch()
        self.context.answers.publish()
        # A batch that changed nothing can safely be read again, so its cursor waits for the next commit.
        changed = transaction.changes != changes or transaction.has_begun
        if changed or self._unsaved > MOST_UNSAVED:
            self._unsaved = 0
            while self._moved:
                self._stored_cursors.put(self.cursors[self._moved.pop()])
            written = self.context.journal.write()
            await transaction.commit()
            self._on_commit(written)
        self.context.journal.logbook.write()
        self.store.committed()
        if changed or self.cursors != cursors:
            self._progress.set()
            self._progress = asyncio.Event()
        self._lock.release()

    async def next_batch(self) -> None:
        """Waits for a batch that got somewhere. Otherwise two stalled inboxes would wake each other for ever."""
        await self._progress.wait()

    async def last_published(self, stream: str) -> int:
        """A stream that is shorter than our cursor was lost by Redis, so this waits for its writer to restore it."""
        read = self.cursors[stream].sequence
        while (last := (await last_entries(self.context.transport, [stream]))[stream]) < read:  # noqa: ASYNC110
            await asyncio.sleep(BACK_OFF_SECONDS)
        return last

    async def caught_up(self) -> None:
        """Returns when everything that has been published by now is applied."""
        transport = self.context.transport
        wanted = await last_entries(transport, list(self.cursors))
        while any(self.cursors[stream].sequence < last for stream, last in wanted.items()):
            await asyncio.sleep(BACK_OFF_SECONDS)
            # A stranger's entry can be the last for a moment, with a number that will never be reached.
            wanted = {
                stream: min(last, wanted[stream])
                for stream, last in (await last_entries(transport, list(self.cursors))).items()
            }
        async with self._lock:
            return
