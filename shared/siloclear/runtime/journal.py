"""The journal: a partition's events, in hash-chained pages that become stream entries."""

import hashlib
import json
import secrets
from dataclasses import dataclass, field
from typing import NamedTuple

from siloclear.messages import streams
from siloclear.messages.base import Event, Record
from siloclear.runtime.logbook import Logbook
from siloclear.runtime.packing import packed
from siloclear.runtime.table import Table
from siloclear.runtime.transaction import Transaction

PAGE_BYTES = 256 * 1024


class Place(Record):
    """The last entry written to a stream, or read from it."""

    stream: str
    sequence: int = 0
    hash: str = ""
    store: str = ""


class Entry(NamedTuple):
    sequence: int
    types: str
    causes: str
    """JSON: how far other streams had got when this was written, where that has changed."""
    hash: str
    events: bytes


Written = list[tuple[str, Entry]]
"""A commit's entries, each with its stream."""


def entry_hash(previous: Place, store: str, types: str, causes: str, events: bytes) -> str:
    heading = "\n".join((previous.hash, store, previous.stream, str(previous.sequence + 1), types, causes, ""))
    digest = hashlib.sha256(heading.encode())
    digest.update(events)
    return digest.hexdigest()


def place_after(previous: Place, entry_id: bytes, fields: dict[bytes, bytes]) -> Place | None:
    """Where a stream entry leads, if it is the next link in the chain."""
    store, types, causes, claimed = (
        fields.get(name, b"").decode(errors="replace") for name in (b"store", b"types", b"causes", b"hash")
    )
    if (
        entry_id != b"%d-0" % (previous.sequence + 1)
        or previous.store not in ("", store)
        or claimed != entry_hash(previous, store, types, causes, fields.get(b"events", b""))
    ):
        return None
    return Place(stream=previous.stream, sequence=previous.sequence + 1, hash=claimed, store=store)


@dataclass
class _Page:
    stream: str
    events: list[bytes] = field(default_factory=list)
    types: set[str] = field(default_factory=set)
    size: int = 0
    content: bytes = b""

    def pack(self) -> bytes:
        """Done as soon as it is full, so that a large close is not held in memory uncompressed."""
        if self.events:
            self.content = packed(self.events, compress=not self.stream.startswith(streams.answers("")))
            self.events = []
        return self.content


class Journal:
    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self._heads = Table(transaction, "heads", Place, lambda head: head.stream)
        self._pages: list[_Page] = []
        self._filling: dict[str, _Page] = {}
        self._causes: dict[str, int] = {}
        self._told: dict[str, dict[str, int]] = {}
        self.logbook = Logbook()
        self.store_id = ""
        self.heads: dict[str, Place] = {}

    async def load(self) -> None:
        rows = await self._transaction.read("SELECT name, value FROM facts")
        facts = {row[0]: row[1] for row in rows}
        self.store_id = facts.get("store_id") or secrets.token_hex(8)
        if "store_id" not in facts:
            self._record("store_id", self.store_id)
        self._causes = json.loads(facts.get("causes", "{}"))
        self.heads = {head.stream: head for head in await self._heads.where()}

    def append(self, stream: str, event: Event) -> bytes:
        page = self._filling.get(stream)
        if page is None:
            page = self._filling[stream] = _Page(stream)
            self._pages.append(page)
        content = event.to_json()
        page.events.append(content)
        page.types.add(event.type)
        page.size += len(content)
        if page.size >= PAGE_BYTES:
            self._filling.pop(stream).pack()
        self._transaction.changes += 1
        if self.logbook.is_kept:
            self.logbook.event(event)
        return content

    def witness(self, causes: dict[str, int]) -> None:
        """Whatever is written from now on comes after these entries."""
        for stream, sequence in causes.items():
            if sequence > self._causes.get(stream, 0):
                self._causes[stream] = sequence

    def write(self) -> Written:
        pages, self._pages, self._filling = self._pages, [], {}
        written = [(page.stream, self._sealed(page)) for page in pages]
        self._transaction.insert(
            "journal (stream, sequence, types, causes, hash, events)",
            "(?,?,?,?,?,?)",
            [(stream, *entry) for stream, entry in written],
        )
        self._record("causes", json.dumps(self._causes))
        return written

    def _sealed(self, page: _Page) -> Entry:
        previous = self.heads.get(page.stream) or Place(stream=page.stream)
        told = self._told.setdefault(page.stream, {})
        news = {s: n for s, n in self._causes.items() if told.get(s) != n and s != page.stream}
        told.update(news)
        types, causes = ",".join(sorted(page.types)), json.dumps(news, separators=(",", ":"))
        events = page.pack()
        head = self.heads[page.stream] = Place(
            stream=page.stream,
            sequence=previous.sequence + 1,
            hash=entry_hash(previous, self.store_id, types, causes, events),
            store=self.store_id,
        )
        self._heads.put(head)
        self._causes[page.stream] = head.sequence
        return Entry(head.sequence, types, causes, head.hash, events)

    def _record(self, name: str, value: str) -> None:
        self._transaction.write("REPLACE INTO facts VALUES (?, ?)", name, value)
