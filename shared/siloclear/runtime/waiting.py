"""Applies what a partition's consumers hold, in the order of its causes."""

import asyncio
from contextlib import suppress
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from redis import RedisError

from siloclear.runtime.batches import Batches

if TYPE_CHECKING:
    from siloclear.runtime.consumer import Consumer

FEW_ENTRIES = 32
"""A consumer that finds fewer than this is not working through a backlog."""
MOST_APPLIED = 128

_turns: WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Lock] = WeakKeyDictionary()
"""A process's partitions handle events one at a time, though they commit side by side.

They share one core anyway. Interleaved, six closes would all be in memory at once, and none would finish early.
"""


class Waiting:
    """A partition's consumers that hold entries. One batch applies all that is ready, of whichever stream.

    Streams that answer each other would otherwise need a transaction for every turn of their conversation.
    """

    def __init__(self, batches: Batches) -> None:
        self.batches = batches
        self._consumers: dict[Consumer, None] = {}
        self._applying = False

    async def see_through(self, consumer: "Consumer") -> None:
        self._consumers[consumer] = None
        while not consumer.is_done:
            if self._applying:
                await self.batches.next_batch()
            elif self._next_ready():
                self._applying = True
                await self._apply_what_is_ready()
                self._applying = False
            else:
                self.batches.resting.rouse()
                await self.batches.next_batch()
        del self._consumers[consumer]

    async def _apply_what_is_ready(self) -> None:
        if len(self._consumers) > 2:
            await self._top_up()
        async with self.batches.batch(), _turns.setdefault(asyncio.get_running_loop(), asyncio.Lock()):
            for _ in range(MOST_APPLIED):
                if (ready := self._next_ready()) is None:
                    break
                await ready.apply_next()

    async def _top_up(self) -> None:
        """Each holds its stream as of another moment, and the earliest would hold all the others back."""
        transport = self.batches.context.transport
        short = {transport.key(it.stream): it for it in self._consumers if it.has_room}
        if short:
            after: dict[Any, Any] = {key: f"{it.last_held.sequence}-0" for key, it in short.items()}
            with suppress(RedisError, OSError):
                found: Any = await transport.redis.xread(after, count=FEW_ENTRIES)
                for key, entries in found:
                    short[key.decode()].hold(entries)

    def _next_ready(self) -> "Consumer | None":
        return next((consumer for consumer in self._consumers if consumer.is_ready), None)

    async def rest(self, stream: str) -> None:
        """Not while another consumer waits, since it may be waiting for this one."""
        if not self._consumers:
            await self.batches.resting.rest(stream)
