"""Reads one event stream: each entry once, in order, and only after the entries that caused it."""

import asyncio
import json
from collections import deque
from contextlib import suppress
from typing import NamedTuple
from weakref import WeakKeyDictionary

import structlog

from siloclear.runtime.batches import Batches
from siloclear.runtime.journal import Place, place_after
from siloclear.runtime.packing import events_in
from siloclear.runtime.presence import Presence, replay_stream
from siloclear.runtime.service import Routes
from siloclear.runtime.transport import BACK_OFF_SECONDS, RawEntry

ENTRIES_PER_BATCH = 64
MOST_APPLIED = 128
BORED_AFTER = 5
BORED_SECONDS = 0.1

log = structlog.get_logger()
_turns: WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Lock] = WeakKeyDictionary()
"""A process's partitions handle events one at a time, though they commit side by side.

They share one core anyway. Interleaved, six closes would all be in memory at once, and none would finish early.
"""


class Arrival(NamedTuple):
    place: Place
    types: frozenset[bytes]
    causes: dict[str, int]
    events: bytes


class Waiting:
    """A partition's consumers that hold entries. One batch applies all that is ready, of whichever stream.

    Streams that answer each other would otherwise need a transaction for every turn of their conversation.
    """

    def __init__(self, batches: Batches) -> None:
        self.batches = batches
        self._consumers: dict[Consumer, None] = {}
        self._held_up = asyncio.Event()

    async def see_through(self, consumer: "Consumer") -> None:
        self._consumers[consumer] = None
        while not consumer.is_done:
            if self._next_ready():
                async with self.batches.batch(), _turns.setdefault(asyncio.get_running_loop(), asyncio.Lock()):
                    for _ in range(MOST_APPLIED):
                        if (ready := self._next_ready()) is None:
                            break
                        await ready.apply_next()
            else:
                self._held_up.set()
                self._held_up = asyncio.Event()
                await self.batches.next_batch()
        del self._consumers[consumer]

    def _next_ready(self) -> "Consumer | None":
        return next((consumer for consumer in self._consumers if consumer.is_ready), None)

    async def rest(self, seconds: float) -> None:
        """Not while another consumer waits, since it may be waiting for this one."""
        if not self._consumers:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._held_up.wait(), seconds)


class Consumer:
    def __init__(self, stream: str, reader: str, waiting: Waiting, routes: Routes) -> None:
        self._waiting = waiting
        self._arrivals: deque[Arrival] = deque()
        self._stream = stream
        self._reader = reader
        self._batches = waiting.batches
        self._transport = waiting.batches.context.transport
        self._handlers = routes.events
        self._models = {model.model_fields["type"].default.encode(): model for model in routes.events}
        self._complained_at = -1
        self._passed_over = 0
        self._presence: Presence | None = None
        self._turn = asyncio.Lock()

    @property
    def _place(self) -> Place:
        return self._batches.cursors[self._stream]

    async def subscribe(self, stream: str | None = None) -> None:
        handler = self._take_replay if stream else self._take_live
        await self._transport.subscribe(stream or self._stream, f"{self._place.sequence}-0", ENTRIES_PER_BATCH, handler)

    async def _take_live(self, entries: list[RawEntry]) -> str:
        if not await self._take(entries):
            if self._presence is None and b"store" in entries[0][1]:
                # The stream may have been trimmed past us. Its writer sees our cursor, and replays what is missing.
                self._presence = Presence(self._transport)
                await self.subscribe(replay_stream(self._reader, self._stream))
            await asyncio.sleep(BACK_OFF_SECONDS)
        elif self._passed_over >= BORED_AFTER and len(entries) < ENTRIES_PER_BATCH // 2:
            # A busy stream with nothing for us would otherwise wake this process for every order.
            await self._waiting.rest(BORED_SECONDS)
        return f"{self._place.sequence}-0"

    async def _take_replay(self, entries: list[RawEntry]) -> str:
        assert self._presence
        if await self._take(entries):
            await self._presence.moved(self._reader, self._place)
        else:
            await asyncio.sleep(BACK_OFF_SECONDS)
        return f"{self._place.sequence}-0"

    async def _take(self, entries: list[RawEntry]) -> bool:
        async with self._turn:
            self._arrivals = self._in_sequence(entries)
            taken = bool(self._arrivals)
            await self._waiting.see_through(self)
        return taken

    @property
    def is_done(self) -> bool:
        return not self._arrivals

    @property
    def is_ready(self) -> bool:
        return bool(self._arrivals) and self._causes_seen(self._arrivals[0])

    async def apply_next(self) -> None:
        """The entry leaves the queue only as the cursor moves, so it can never be queued a second time."""
        await self._apply(self._arrivals[0])
        self._arrivals.popleft()

    def _in_sequence(self, entries: list[RawEntry]) -> deque[Arrival]:
        """Stops at a gap or a stranger. The stream's writer will put it right."""
        place = self._place
        arrivals: deque[Arrival] = deque()
        for entry_id, fields in entries:
            if int(entry_id.partition(b"-")[0]) <= self._place.sequence:
                continue
            following = place_after(place, entry_id, fields)
            if following is None:
                self._complain(place, entry_id, fields.get(b"store", b"").decode(errors="replace"))
                break
            place, types = following, frozenset(fields[b"types"].split(b","))
            arrivals.append(Arrival(place, types, json.loads(fields[b"causes"]), fields[b"events"]))
        return arrivals

    def _complain(self, place: Place, entry_id: bytes, store: str) -> None:
        if self._complained_at != place.sequence and self._presence is None:
            self._complained_at = place.sequence
            log.warning(
                "an entry does not follow the last one read; waiting for the right one",
                stream=self._stream,
                last_read=place.sequence,
                expected_store=place.store,
                found=entry_id.decode(),
                found_store=store,
            )

    def _causes_seen(self, arrival: Arrival) -> bool:
        cursors = self._batches.cursors
        return all(cursors[s].sequence >= needed for s, needed in arrival.causes.items() if s in cursors)

    async def _apply(self, arrival: Arrival) -> None:
        self._batches.context.journal.witness(arrival.causes | {self._stream: arrival.place.sequence})
        self._passed_over += 1
        if not arrival.types.isdisjoint(self._models):
            self._passed_over = 0
            store, models = self._batches.store, self._models
            events = [models[name].from_json(it) for name, it in events_in(arrival.events) if name in models]
            await store.prefetch(events)
            for event in events:
                for handler in self._handlers.get(type(event), ()):
                    await handler(store, event)
        self._batches.move(arrival.place)
