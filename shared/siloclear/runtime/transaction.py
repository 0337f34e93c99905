"""The one writing connection to a file. Writes wait in memory, and go to SQLite's thread together.

A trip to that thread costs more than a small write, and so does each row of an `executemany`, for which the thread
must win back the interpreter's lock. So a commit is one trip, and a statement carries many rows.
"""

import sqlite3
from collections import deque
from collections.abc import Sequence
from itertools import chain
from typing import Any, Protocol

from siloclear.runtime.database import Connection

ROWS_PER_STATEMENT = (512, 64, 8, 1)
"""Only a few sizes, so that the prepared statements are used again."""

Row = Sequence[object]
_Statement = tuple[str, Row]


class Holder(Protocol):
    """Something that holds records back until the commit."""

    def flush(self) -> None: ...

    def shed(self) -> None: ...


class Transaction:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.tables: list[Holder] = []
        self.changes = 0
        """Counts every write and event, so that the runtime can tell whether a handler made any."""
        self._waiting: deque[_Statement] = deque()

    @property
    def has_begun(self) -> bool:
        return bool(self._waiting) or self.connection.in_transaction

    def write(self, sql: str, *values: object) -> None:
        self._waiting.append((sql, values))

    def insert(self, into: str, row: str, rows: Sequence[Row], on_conflict: str = "") -> None:
        """`into` is a table with its columns, and `row` has the placeholders of one row."""
        start = 0
        for size in ROWS_PER_STATEMENT:
            while len(rows) - start >= size:
                # A failure stops the process. With OR FAIL, SQLite keeps no copy of the pages to undo one statement by.
                sql = f"INSERT OR FAIL INTO {into} VALUES {','.join([row] * size)} {on_conflict}"
                self._waiting.append((sql, list(chain.from_iterable(rows[start : start + size]))))
                start += size

    async def read(self, sql: str, *values: object) -> list[Any]:
        """Sees all that has been written."""
        return await self._run((sql, values))

    async def commit(self) -> None:
        for table in self.tables:
            table.flush()
        if self.has_begun:
            await self._run(("COMMIT", ()))
        for table in self.tables:
            table.shed()

    async def _run(self, last: _Statement) -> list[Any]:
        writes, self._waiting = self._waiting, deque()
        return await self.connection.call(_executed, writes, last)


def _executed(connection: sqlite3.Connection, writes: deque[_Statement], last: _Statement) -> list[Any]:
    """It empties `writes`, since the thread holds on to its last job's arguments."""
    while writes:
        if not connection.in_transaction:
            connection.execute("BEGIN IMMEDIATE")
        connection.execute(*writes.popleft())
    return connection.execute(*last).fetchall()
