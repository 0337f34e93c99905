"""Reads one event stream: each entry once, in order, and only after the entries that caused it."""

import asyncio
import json
from collections import deque
from typing import NamedTuple

import structlog

from siloclear.runtime.journal import Place, place_after
from siloclear.runtime.packing import events_in
from siloclear.runtime.presence import Presence, replay_stream
from siloclear.runtime.service import Routes
from siloclear.runtime.transport import BACK_OFF_SECONDS, RawEntry
from siloclear.runtime.waiting import FEW_ENTRIES, Waiting

ENTRIES_PER_BATCH = 64

log = structlog.get_logger()


class Arrival(NamedTuple):
    place: Place
    types: frozenset[bytes]
    causes: dict[str, int]
    events: bytes


class Consumer:
    def __init__(self, stream: str, reader: str, waiting: Waiting, routes: Routes) -> None:
        self._waiting = waiting
        self._arrivals: deque[Arrival] = deque()
        self.stream = stream
        self._reader = reader
        self._batches = waiting.batches
        self._transport = waiting.batches.context.transport
        self._handlers = routes.events
        self._models = {model.model_fields["type"].default.encode(): model for model in routes.events}
        self._pressing = {name for name, model in self._models.items() if model not in routes.unhurried}
        self._complained_at = -1
        self._presence: Presence | None = None
        self._turn = asyncio.Lock()

    @property
    def _place(self) -> Place:
        return self._batches.cursors[self.stream]

    async def subscribe(self, stream: str | None = None) -> None:
        handler = self._take_replay if stream else self._take_live
        await self._transport.subscribe(stream or self.stream, f"{self._place.sequence}-0", ENTRIES_PER_BATCH, handler)

    async def _take_live(self, entries: list[RawEntry]) -> str:
        if not await self._take(entries):
            if self._presence is None and b"store" in entries[0][1]:
                # The stream may have been trimmed past us. Its writer sees our cursor, and replays what is missing.
                self._presence = Presence(self._transport)
                await self.subscribe(replay_stream(self._reader, self.stream))
            await asyncio.sleep(BACK_OFF_SECONDS)
        elif len(entries) < FEW_ENTRIES:
            await self._waiting.rest(self.stream)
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
            self.hold(entries)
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

    @property
    def has_room(self) -> bool:
        return 0 < len(self._arrivals) < FEW_ENTRIES

    @property
    def last_held(self) -> Place:
        return self._arrivals[-1].place if self._arrivals else self._place

    def hold(self, entries: list[RawEntry]) -> None:
        """Stops at a gap or a stranger. The stream's writer will put it right."""
        place = self.last_held
        held = place.sequence
        for entry_id, fields in entries:
            if int(entry_id.partition(b"-")[0]) <= held:
                continue
            following = place_after(place, entry_id, fields)
            if following is None:
                self._complain(place, entry_id, fields.get(b"store", b"").decode(errors="replace"))
                break
            place, types = following, frozenset(fields[b"types"].split(b","))
            self._arrivals.append(Arrival(place, types, json.loads(fields[b"causes"]), fields[b"events"]))

    def _complain(self, place: Place, entry_id: bytes, store: str) -> None:
        if self._complained_at != place.sequence and self._presence is None:
            self._complained_at = place.sequence
            log.warning(
                "an entry does not follow the last one read; waiting for the right one",
                stream=self.stream,
                last_read=place.sequence,
                expected_store=place.store,
                found=entry_id.decode(),
                found_store=store,
            )

    def _causes_seen(self, arrival: Arrival) -> bool:
        cursors = self._batches.cursors
        return all(cursors[s].sequence >= needed for s, needed in arrival.causes.items() if s in cursors)

    async def _apply(self, arrival: Arrival) -> None:
        self._batches.context.journal.witness(arrival.causes | {self.stream: arrival.place.sequence})
        self._batches.resting.note(self.stream, mattered=not arrival.types.isdisjoint(self._pressing))
        if not arrival.types.isdisjoint(self._models):
            store, models = self._batches.store, self._models
            events = [models[name].from_json(it) for name, it in events_in(arrival.events) if name in models]
            await store.prefetch(events)
            for event in events:
                for handler in self._handlers.get(type(event), ()):
                    await handler(store, event)
        self._batches.move(arrival.place)
