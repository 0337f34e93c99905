"""One batch of messages, one transaction."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from siloclear.runtime.journal import Place
from siloclear.runtime.store import Context, Store
from siloclear.runtime.table import Table


class Batches:
    def __init__(self, context: Context, store: Store, on_commit: Callable[[], None]) -> None:
        self.context = context
        self.store = store
        self.cursors: dict[str, Place] = {}
        self.count = 0
        self._on_commit = on_commit
        self._stored_cursors = Table(context.transaction, "cursors", Place, lambda cursor: cursor.stream)
        self._moved: set[str] = set()
        self._lock = asyncio.Lock()
        self._progress = asyncio.Event()

    async def load(self, streams: list[str]) -> None:
        for stream in streams:
            self.cursors[stream] = await self._stored_cursors.get(stream) or Place(stream=stream)

    def move(self, cursor: Place) -> None:
        self.cursors[cursor.stream] = cursor
        self._moved.add(cursor.stream)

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
        changed = transaction.changes != changes or transaction.connection.in_transaction
        if changed:
            while self._moved:
                self._stored_cursors.put(self.cursors[self._moved.pop()])
            await self.context.journal.write()
            await transaction.commit()
            self._on_commit()
        self.store.committed()
        self.count += 1
        if changed or self.cursors != cursors:
            self._progress.set()
            self._progress = asyncio.Event()
        self._lock.release()

    async def next_batch(self) -> None:
        """Waits for a batch that got somewhere. Otherwise two stalled inboxes would wake each other for ever."""
        await self._progress.wait()
