"""Tells listeners of each change to the read model, once it is committed."""

import asyncio
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from siloclear.messages.base import Record, Role, Sender
from siloclear_gateway.views import View

MOST_UNREAD = 2000


class Change(NamedTuple):
    view: View[Any]
    record: Record
    owners: Mapping[Role, str | None]
    removed: bool = False
    for_owners_only: bool = False


class Listener:
    def __init__(self, reader: Sender | None, views: Collection[View[Any]]) -> None:
        self._reader = reader
        self._views = views
        self._unread: deque[Change] = deque(maxlen=MOST_UNREAD)
        self._overflowed = False
        self._news = asyncio.Event()

    def tell(self, changes: list[Change]) -> None:
        reader = self._reader
        for change in changes:
            if change.view in self._views and (
                (change.view.shows_all_to(reader) and not change.for_owners_only)
                or (reader and change.owners.get(reader.role) == reader.party)
            ):
                self._overflowed |= len(self._unread) == MOST_UNREAD
                self._unread.append(change)
                self._news.set()

    async def take(self, seconds: float) -> list[Change] | None:
        """Waits a while for changes. None means that there were too many to keep, and the reader must fetch anew."""
        try:
            await asyncio.wait_for(self._news.wait(), seconds)
        except TimeoutError:
            return []
        changes = None if self._overflowed else list(self._unread)
        self._unread.clear()
        self._news.clear()
        self._overflowed = False
        return changes


class Changes:
    def __init__(self) -> None:
        self.listeners: set[Listener] = set()
        self.uncommitted: list[Change] = []

    def announce(self) -> None:
        changes, self.uncommitted = self.uncommitted, []
        for listener in self.listeners:
            listener.tell(changes)

    @contextmanager
    def listening(self, reader: Sender | None, views: Collection[View[Any]]) -> Iterator[Listener]:
        listener = Listener(reader, views)
        self.listeners.add(listener)
        try:
            yield listener
        finally:
            self.listeners.remove(listener)
