"""Reads the events and tables of a snapshot, a page or a row at a time."""

import sqlite3
from collections.abc import Callable, Iterator
from typing import Any, Literal, TypeVar

from pydantic import ValidationError
from zstandard import ZstdError

from siloclear.messages import streams
from siloclear.messages.base import Event, Record
from siloclear.runtime.envelopes import explained
from siloclear.runtime.journal import Place
from siloclear.runtime.packing import events_in, unpacked
from siloclear.runtime.snapshot import Stores
from siloclear_cli.audit.report import Where

E = TypeVar("E", bound=Event)
R = TypeVar("R", bound=Record)
_ANSWERS = streams.answers("")


class Unreadable(Exception):
    def __init__(self, where: Where, reason: str) -> None:
        super().__init__(f"{where}: {reason}")
        self.where, self.reason = where, reason


def writer_of(stream: str) -> str:
    """The one store that may hold a stream."""
    partition = stream.removeprefix(_ANSWERS)
    return streams.REGISTRY if partition.startswith((f"{streams.REGISTRY}.", streams.provider(""))) else partition


def at_stream(stream: str, entry: int | None = None) -> Where:
    return Where(writer_of(stream), stream, entry)


def fingerprint(record: Record) -> int:
    """Stands in for a record that need not be kept. Python keys it afresh in each process."""
    return hash(record.to_json())


def parsed(model: type[R], body: str | bytes, where: Where, what: str) -> R:
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        raise Unreadable(where, f"{what} cannot be read: {explained(error)}.") from None


class Journals:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self.stores = [name for name in stores if self._has_begun(name)]

    def _has_begun(self, store: str) -> bool:
        """A service makes its file a moment before its tables."""
        [(tables,)] = self._rows(store, "SELECT count(*) FROM sqlite_master WHERE tbl_name != 'migrations'", ())
        return bool(tables)

    def products(self) -> list[str]:
        named = (place.stream.partition(".") for place in self.places(streams.REGISTRY, "heads"))
        return [it for service, _, it in named if service == streams.REGISTRY and it not in ("", "market")]

    def rows(self, store: str, query: str, *values: object) -> Iterator[tuple[Any, ...]]:
        """A store that is not there has none."""
        return self._rows(store, query, values) if store in self.stores else iter(())

    def _rows(self, store: str, query: str, values: tuple[object, ...]) -> Iterator[tuple[Any, ...]]:
        try:
            # Not `yield from`, which would close the cursor of a reader that outlives the snapshot.
            for row in self._stores[store].execute(query, values):  # noqa: UP028
                yield row
        except sqlite3.DatabaseError as error:
            raise Unreadable(Where(store), f"The store cannot be read: {error}.") from None

    def places(self, store: str, table: Literal["heads", "cursors"]) -> Iterator[Place]:
        for key, body in self.rows(store, f"SELECT key, body FROM {table} ORDER BY key"):
            place = parsed(Place, body, Where(store), f"Row {key} of `{table}`")
            if place.stream != key:
                raise Unreadable(Where(store), f"Row {key} of `{table}` is about {place.stream}.")
            yield place

    def cursor(self, store: str, stream: str) -> int:
        """The last entry of a stream that has had its effect on a store."""
        return next((place.sequence for place in self.places(store, "cursors") if place.stream == stream), 0)

    def events(
        self, stream: str, *kinds: type[E], only: Callable[[bytes], bool] | None = None
    ) -> Iterator[tuple[Where, E]]:
        """A page is fetched only if it lists one of these kinds, and an event is parsed only if it passes `only`."""
        store, models = writer_of(stream), {kind.__name__.encode(): kind for kind in kinds}
        listed = " OR ".join(["instr(',' || types || ',', ?)"] * len(kinds))
        query = f"SELECT sequence, CAST(events AS BLOB) FROM journal WHERE stream = ? AND ({listed}) ORDER BY sequence"
        for entry, page in self.rows(store, query, stream, *(f",{kind.__name__}," for kind in kinds)):
            where = Where(store, stream, entry)
            for name, event in _split(page, where, only):
                if name in models and (only is None or only(event)):
                    yield where, parsed(models[name], event, where, "An event")


def _split(page: bytes, where: Where, only: Callable[[bytes], bool] | None) -> list[tuple[bytes, bytes]]:
    try:
        page = unpacked(page)
        return list(events_in(page)) if only is None or only(page) else []
    except (ZstdError, ValueError) as error:
        raise Unreadable(where, f"Its events cannot be unpacked: {error}.") from None
