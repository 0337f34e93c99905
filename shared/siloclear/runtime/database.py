"""Opens a partition's SQLite file: takes its lock, and brings its schema up to date."""

import fcntl
import os
import sqlite3
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import TypeVar

import aiosqlite

T = TypeVar("T")
CACHE_KIB = 4000
BUSY_SECONDS = 60
"""A backup holds the writers back for a moment."""
_PASSING = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CANTOPEN)


class CannotStart(Exception):
    """A service cannot start or go on, for a reason that the operator must put right."""


class Taken(CannotStart):
    pass


class Connection(aiosqlite.Connection):
    async def call(self, work: Callable[..., T], *arguments: object) -> T:
        """Runs several statements in one trip to the connection's thread. `work` takes the sqlite3 connection first."""
        done: T = await self._execute(work, self._conn, *arguments)  # type: ignore[no-untyped-call]
        return done


def usable_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True, mode=0o700)
    except (PermissionError, FileExistsError, NotADirectoryError) as error:
        raise CannotStart(f"The data folder {path} cannot be used: {error.strerror}.") from None
    if not os.access(path, os.W_OK):
        raise CannotStart(f"The data folder {path} cannot be used: it cannot be written to.")


def is_owned(path: Path) -> bool:
    try:
        with owning(path):
            return False
    except Taken:
        return True


@contextmanager
def owning(path: Path) -> Iterator[None]:
    """The system lifts the lock when its process ends, however it ends."""
    with path.with_suffix(".lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Taken(f"Another process is already using {path}. Stop it first.") from None
        yield


@asynccontextmanager
async def writing(
    path: Path, packages: tuple[str, ...], durable: bool = True, cache_kib: int = CACHE_KIB
) -> AsyncIterator[Connection]:
    """Each package has numbered SQL files in its `migrations` folder.

    A store that is only a copy of the streams need not be durable: after a power cut it reads the lost part again.
    """
    connection = Connection(
        partial(sqlite3.connect, path, isolation_level=None, timeout=BUSY_SECONDS), iter_chunk_size=64
    )
    async with connection:
        try:
            await connection.executescript(
                f"PRAGMA journal_mode = WAL; PRAGMA synchronous = {'FULL' if durable else 'NORMAL'};"
                f"PRAGMA fullfsync = ON; PRAGMA cache_size = -{cache_kib}; PRAGMA wal_autocheckpoint = 16000;"
                "CREATE TABLE IF NOT EXISTS migrations (package TEXT PRIMARY KEY, number INTEGER NOT NULL);"
            )
            await _migrate(connection, path, packages)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF in _PASSING:
                raise
            raise CannotStart(f"{path} cannot be opened: {error}.") from error
        yield connection


@asynccontextmanager
async def reading(path: Path) -> AsyncIterator[aiosqlite.Connection]:
    """A connection that sees only what is committed."""
    async with aiosqlite.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True) as connection:
        yield connection


async def _migrate(connection: aiosqlite.Connection, path: Path, packages: tuple[str, ...]) -> None:
    applied = {row[0]: row[1] for row in await connection.execute_fetchall("SELECT * FROM migrations")}
    script = ""
    for package in packages:
        steps = _steps(package)
        done = applied.get(package, 0)
        if done > len(steps):
            raise CannotStart(
                f"{path} was written by a newer siloclear: {package} is at migration {done}, and this "
                f"version knows {len(steps)}. Upgrade siloclear."
            )
        if done < len(steps):
            script += "".join(f"{step}\n;\n" for step in steps[done:])
            script += f"\nREPLACE INTO migrations VALUES ('{package}', {len(steps)});\n"
    if script:
        await connection.executescript(f"BEGIN;\n{script}COMMIT;")


def _steps(package: str) -> list[str]:
    folder = files(package) / "migrations"
    found = sorted(folder.iterdir(), key=lambda file: file.name) if folder.is_dir() else []
    scripts = [file for file in found if file.name.endswith(".sql")]
    for number, file in enumerate(scripts, 1):
        assert file.name.startswith(f"{number:03}_"), f"{package} lacks migration {number}"
    return [file.read_text(encoding="utf-8") for file in scripts]
