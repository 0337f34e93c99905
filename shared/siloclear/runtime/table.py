"""Records by key, in a SQLite table, with a cache in front and writes held until the commit."""

import json
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Generic, TypeVar

from siloclear.messages.base import Record
from siloclear.runtime.transaction import Transaction

R = TypeVar("R", bound=Record)
Column = Callable[[R], str | int | None]
MOST_CACHED = 1000
"""Between batches, unless a store asks for more."""
ONLY = "only"
"""The key in a table of one row."""
_LISTED = "key IN (SELECT value FROM json_each(?))"


def key_of(*parts: object) -> str:
    """One key from several parts. No code can hold the control character between them."""
    return "\x1f".join(map(str, parts))


class Table(Generic[R]):
    """The SQL table has `key` as its primary key, the record's JSON in `body`, and any `columns`.

    Columns are copies of fields, for `where` to search by. A new field with a default needs no migration.
    """

    def __init__(
        self,
        transaction: Transaction,
        name: str,
        model: type[R],
        key: Callable[[R], str],
        **columns: Column[R],
    ) -> None:
        self._transaction = transaction
        self._name = name
        self._parse = model.model_validate_json
        self._key = key
        self._columns = tuple(columns.values())
        self._into = f"{name} ({', '.join(['key', 'body', *columns])})"
        self._row = f"(?,CAST(? AS TEXT){',?' * len(columns)})"
        # Unlike REPLACE, this leaves the row where it is, and so rewrites fewer pages.
        self._upsert = "ON CONFLICT (key) DO UPDATE SET " + ", ".join(
            f"{column} = excluded.{column}" for column in ["body", *columns]
        )
        self._cache: dict[str, R | None] = {}
        self._unwritten: dict[str, R | tuple[object, ...] | None] = {}
        self.most_cached = MOST_CACHED
        transaction.tables.append(self)

    async def get(self, key: str) -> R | None:
        if key not in self._cache:
            await self.load((key,))
        return self._cache[key]

    async def require(self, key: str) -> R:
        """For a key that one of our own events named, and that must therefore be here."""
        record = await self.get(key)
        assert record is not None, f"{self._name} lacks {key!r}"
        return record

    async def load(self, keys: Iterable[str]) -> None:
        """Fetches many keys in one query, so that `get` finds them in memory."""
        cache = self._cache
        missing = [key for key in keys if key not in cache]
        if missing:
            rows = await self._transaction.read(
                f"SELECT key, body FROM {self._name} WHERE {_LISTED}", json.dumps(missing)
            )
            cache.update(dict.fromkeys(missing))
            for key, body in rows:
                cache[key] = self._parse(body)

    async def where(self, condition: str = "TRUE", *values: object, order: str = "key") -> list[R]:
        """Sees this transaction's own writes. Values go in as `?`, never into the text."""
        self.flush()
        rows = await self._transaction.read(
            f"SELECT key, body FROM {self._name} WHERE {condition} ORDER BY {order}", *values
        )
        cache, records = self._cache, []
        for key, body in rows:
            cache[key] = record = cache.get(key) or self._parse(body)
            records.append(record)
        return records

    async def first(self, condition: str = "TRUE", *values: object, order: str = "key") -> R | None:
        return next(iter(await self.where(condition, *values, order=f"{order} LIMIT 1")), None)

    def put(self, record: R) -> None:
        key = self._key(record)
        self._cache[key] = self._unwritten[key] = record
        self._transaction.changes += 1

    def put_as(self, record: R, content: bytes) -> None:
        """Like `put`, for a record whose JSON has just been made for an event."""
        key = self._key(record)
        self._cache[key] = record
        self._unwritten[key] = self._row_of(key, record, content)
        self._transaction.changes += 1

    def note(self, record: R) -> None:
        """Like `put`, for what an event would give again: it asks for no commit, and goes with the cursor's."""
        key = self._key(record)
        self._cache[key] = self._unwritten[key] = record

    def delete(self, record: R) -> None:
        key = self._key(record)
        self._cache[key] = self._unwritten[key] = None
        self._transaction.changes += 1

    def delete_where(self, condition: str, *values: object) -> None:
        self.flush()
        self._transaction.write(f"DELETE FROM {self._name} WHERE {condition}", *values)
        self._cache.clear()
        self._transaction.changes += 1

    def flush(self) -> None:
        if not self._unwritten:
            return
        unwritten, self._unwritten = self._unwritten, {}
        kept = [
            record if isinstance(record, tuple) else self._row_of(key, record, record.to_json())
            for key, record in unwritten.items()
            if record is not None
        ]
        self._transaction.insert(self._into, self._row, kept, self._upsert)
        if len(kept) < len(unwritten):
            gone = [key for key, record in unwritten.items() if record is None]
            self._transaction.write(f"DELETE FROM {self._name} WHERE {_LISTED}", json.dumps(gone))

    def _row_of(self, key: str, record: R, content: bytes) -> tuple[object, ...]:
        return key, content, *[column(record) for column in self._columns]

    def shed(self) -> None:
        """The records that came into memory first go first."""
        if len(self._cache) > self.most_cached:
            self._cache = dict(islice(self._cache.items(), len(self._cache) - self.most_cached * 3 // 4, None))
