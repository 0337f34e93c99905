"""Every journal row against its hash, and every stream's end against all who have a note of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from siloclear.runtime.journal import Place, entry_hash
from siloclear_cli.audit.journals import Journals, Unreadable, at_stream, writer_of
from siloclear_cli.audit.report import Report, Where

_CAUSES = TypeAdapter(dict[str, int])
_STORED_AS = "text integer text text text blob"
_ROWS = """
SELECT id, CAST(stream AS BLOB), CAST(sequence AS INTEGER), CAST(types AS BLOB), CAST(causes AS BLOB),
    CAST(hash AS BLOB), CAST(events AS BLOB),
    printf('%s %s %s %s %s %s', typeof(stream), typeof(sequence), typeof(types), typeof(causes), typeof(hash),
        typeof(events))
FROM journal ORDER BY id
"""


class Row(NamedTuple):
    id: int
    stream: str
    sequence: int
    types: str
    causes: str
    hash: str
    events: bytes
    stored_as: str


class Chains:
    def __init__(self, journals: Journals, report: Report) -> None:
        self._journals = journals
        self._report = report
        self._ends: dict[str, Place] = {}
        self._causes: defaultdict[str, dict[str, int]] = defaultdict(dict)
        """For each store, the furthest entry of each stream that it says came before one of its own."""

    def check(self, kept: Iterable[Place]) -> None:
        for store in self._journals.stores:
            self._check_store(store)
        for store in self._journals.stores:
            for cursor in self._journals.places(store, "cursors"):
                self._check_witness("cursor", cursor, f"{store}.sqlite has read")
            for stream, entry in self._causes[store].items():
                self._check_reach("causes", stream, entry, f"{store}.sqlite was written after")
        for head in kept:
            self._check_witness("kept_heads", head, "the kept heads have")
        self._report.heads = [self._ends[stream] for stream in sorted(self._ends)]

    def _check_store(self, store: str) -> None:
        facts = dict(self._journals.rows(store, "SELECT name, CAST(value AS TEXT) FROM facts"))
        ends: dict[str, Place] = {}
        last_id = 0
        for row in self._rows(store):
            where = Where(store, row.stream, row.sequence)
            if row.id != last_id + 1:
                self._report.find("row_order", where, f"Row {row.id} follows row {last_id}.")
            previous = ends.get(row.stream) or Place(stream=row.stream, store=facts.get("store_id", ""))
            if self._is_next_link(where, row, previous):
                self._follow_causes(where, row.causes, ends)
            ends[row.stream], last_id = previous.but(sequence=row.sequence, hash=row.hash), row.id
            self._report.checked["journal entries"] += 1
        self._follow_causes(Where(store), facts.get("causes", "{}"), ends)
        self._check_ends(store, ends)
        self._report.checked["stores"] += 1

    def _rows(self, store: str) -> Iterator[Row]:
        for number, stream, sequence, *texts, events, stored_as in self._journals.rows(store, _ROWS):
            name, types, causes, claimed = ((it or b"").decode(errors="replace") for it in (stream, *texts))
            yield Row(number, name, sequence or 0, types, causes, claimed, events or b"", stored_as)

    def _is_next_link(self, where: Where, row: Row, previous: Place) -> bool:
        if row.stored_as != _STORED_AS:
            fault = f"Its columns are stored as {row.stored_as}, not as {_STORED_AS}."
        elif row.sequence != previous.sequence + 1:
            fault = f"It comes where entry {previous.sequence + 1} should."
        elif row.hash != entry_hash(previous, previous.store, row.types, row.causes, row.events):
            fault = "Its hash does not follow from its content, its store and the entry before it."
        else:
            return True
        self._report.find("chain", where, fault)
        return False

    def _follow_causes(self, where: Where, causes: str, ends: dict[str, Place]) -> None:
        """No hash covers a row's id, but each row names the rows of the store's other streams before it."""
        try:
            named = _CAUSES.validate_json(causes)
        except ValidationError:
            raise Unreadable(where, "Its causes cannot be read.") from None
        furthest = self._causes[where.store]
        for stream, entry in named.items():
            if writer_of(stream) != where.store:
                furthest[stream] = max(entry, furthest.get(stream, 0))
            elif stream not in ends or ends[stream].sequence < entry:
                self._report.find("row_order", where, f"Entry {entry} of {stream} came before it, and does not now.")

    def _check_ends(self, store: str, ends: dict[str, Place]) -> None:
        heads = {head.stream: head for head in self._journals.places(store, "heads")}
        for stream in sorted(heads.keys() | ends.keys()):
            head, end = (it.get(stream) or Place(stream=stream) for it in (heads, ends))
            where = Where(store, stream, end.sequence)
            if head != end:
                self._report.find("head", where, f"The journal ends at {_told(end)}, and `heads` at {_told(head)}.")
            if writer_of(stream) == store:
                self._ends[stream] = end
            else:
                self._report.find("wrong_store", where, f"This stream belongs in {writer_of(stream)}.sqlite.")

    def _check_witness(self, check: str, seen: Place, who: str) -> None:
        stream, entry = seen.stream, seen.sequence
        if not entry or not self._check_reach(check, stream, entry, who):
            return
        query = "SELECT CAST(hash AS BLOB) FROM journal WHERE stream = ? AND sequence = ?"
        where, held = at_stream(stream, entry), list(self._journals.rows(writer_of(stream), query, stream, entry))
        if seen.store != self._ends[stream].store:
            self._report.find(check, where, f"This is store {self._ends[stream].store}, but {who} store {seen.store}.")
        elif held != [(seen.hash.encode(),)]:
            self._report.find(check, where, f"History was rewritten at or before it: {who} {_told(seen)}.")

    def _check_reach(self, check: str, stream: str, entry: int, who: str) -> bool:
        end = self._ends[stream].sequence if stream in self._ends else 0
        if writer_of(stream) not in self._journals.stores:
            self._report.find("missing_store", at_stream(stream, entry), f"The store is missing, but {who} this entry.")
        elif not 0 < entry <= end:
            self._report.find(check, at_stream(stream, entry), f"The stream ends at {end}, but {who} this entry.")
        else:
            return True
        return False


def _told(place: Place) -> str:
    return f"entry {place.sequence} ({place.hash[:12] or 'no hash'})"
