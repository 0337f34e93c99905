"""Records by key, in a SQLite table, with a cache in front and writes held until the commit."""

import json
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

import aiosqlite

from siloclear.messages.base import Record

R = TypeVar("R", bound=Record)
Column = Callable[[R], str | int | None]
MOST_CACHED = 300_000


def key_of(*parts: object) -> str:
    """One key from several parts. No code can hold the control character between them."""
    return "\x1f".join(map(str, parts))


class Transaction:
    """The one writing connection to a file, and the tables that write through it."""

    def __init__(self, connection: aiosqlite.Connection) -> None:
        self.connection = connection
        self.tables: list[Table[Any]] = []
        self.changes = 0
        """Counts every write and event, so that the runtime can tell whether a handler made any."""

    async def write(self, sql: str, rows: Iterable[Iterable[object]]) -> None:
        if not self.connection.in_transaction:
            await self.connection.execute("BEGIN IMMEDIATE")
        await self.connection.executemany(sql, rows)

    async def commit(self) -> None:
        for table in self.tables:
            await table.flush()
        await self.connection.commit()
        for table in self.tables:
            table.shed()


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
        self._replace = (
            f"INSERT INTO {name} ({', '.join(['key', 'body', *columns])}) "
            f"VALUES (?, CAST(? AS TEXT){', ?' * len(columns)}) "
            # Unlike REPLACE, this leaves the row where it is, and so rewrites fewer pages.
            f"ON CONFLICT (key) DO UPDATE SET {', '.join(f'{it} = excluded.{it}' for it in ['body', *columns])}"
        )
        self._cache: dict[str, R | None] = {}
        self._unwritten: dict[str, R | None] = {}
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
            rows = await self._transaction.connection.execute_fetchall(
                f"SELECT key, body FROM {self._name} WHERE key IN (SELECT value FROM json_each(?))",
                (json.dumps(missing),),
            )
            cache.update(dict.fromkeys(missing))
            for key, body in rows:
                cache[key] = self._parse(body)

    async def where(self, condition: str = "TRUE", *values: object, order: str = "key") -> list[R]:
        """Sees this transaction's own writes. Values go in as `?`, never into the text."""
        await self.flush()
        rows = await self._transaction.connection.execute_fetchall(
            f"SELECT key, body FROM {self._name} WHERE {condition} ORDER BY {order}", values
        )
        cache, records = self._cache, []
        for key, body in rows:
            cache[key] = record = cache.get(key) or self._parse(body)
            records.append(record)
        return records

    def put(self, record: R) -> None:
        key = self._key(record)
        self._cache[key] = self._unwritten[key] = record
        self._transaction.changes += 1

    def note(self, record: R) -> None:
        """Like `put`, for what an event would give again: it asks for no commit, and goes with the cursor's."""
        key = self._key(record)
        self._cache[key] = self._unwritten[key] = record

    def delete(self, record: R) -> None:
        key = self._key(record)
        self._cache[key] = self._unwritten[key] = None
        self._transaction.changes += 1

    async def delete_where(self, condition: str, *values: object) -> None:
        await self.flush()
        await self._transaction.write(f"DELETE FROM {self._name} WHERE {condition}", [values])
        self._cache.clear()
        self._transaction.changes += 1

    async def flush(self) -> None:
        if not self._unwritten:
            return
        unwritten, self._unwritten = self._unwritten, {}
        kept = [
            (key, record.to_json(), *[column(record) for column in self._columns])
            for key, record in unwritten.items()
            if record is not None
        ]
        if kept:
            await self._transaction.write(self._replace, kept)
        if len(kept) < len(unwritten):
            gone = [(key,) for key, record in unwritten.items() if record is None]
            await self._transaction.write(f"DELETE FROM {self._name} WHERE key = ?", gone)

    def shed(self) -> None:
        if len(self._cache) > self.most_cached:
            self._cache.clear()
