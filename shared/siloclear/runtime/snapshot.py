"""All the stores in a folder as they were at one instant, whether their services are running or not."""

import os
import sqlite3
import stat
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

PATIENCE_SECONDS = 60.0
HOLD_SECONDS = 0.5
"""The longest that one service is kept waiting for another's transaction."""
_PAUSE_SECONDS = 0.1

Stores = dict[str, sqlite3.Connection]
"""By partition. Each is read-only, and inside a read transaction."""


class NoSnapshot(Exception):
    """The message says why, and what to do."""


class _Busy(Exception):
    def __init__(self, path: Path) -> None:
        self.path = path


@contextmanager
def snapshot(folder: Path, patience: float = PATIENCE_SECONDS) -> Iterator[Stores]:
    """In the cut a consumer may be behind its producer, but never ahead.

    It blocks, so call it in a thread if the services run in the caller's own event loop.
    """
    give_up, busiest = time.monotonic() + patience, None
    while True:
        with ExitStack() as connections:
            try:
                stores = _cut(folder, busiest, connections)
            except _Busy as busy:
                busiest = busy.path
            else:
                yield stores
                return
        if time.monotonic() >= give_up:
            raise NoSnapshot(f"{busiest} was being written for all of {patience:g} s. Try again, or stop the market.")
        time.sleep(_PAUSE_SECONDS)


def _cut(folder: Path, busiest: Path | None, connections: ExitStack) -> Stores:
    paths = sorted(_stores_in(folder), key=lambda path: path != busiest)
    writers, readers = {}, {}
    for path in paths:
        with _naming(path):
            writer, readers[path] = _opened(path, connections)
            if writer:
                writers[path] = writer
    with _write_locks(writers):
        # A file that we may not lock must at least stand still from before the first read to its own.
        versions = {path: _version(path, reader) for path, reader in readers.items()}
        for path, reader in readers.items():
            reader.execute("BEGIN")
            if _version(path, reader) != versions[path]:
                raise _Busy(path)
        if newcomers := _stores_in(folder) - readers.keys():
            raise _Busy(min(newcomers))
    return {path.stem: readers[path] for path in sorted(paths)}


def _stores_in(folder: Path) -> set[Path]:
    try:
        paths = {path for path in folder.iterdir() if path.suffix == ".sqlite" and not path.name.startswith(".")}
    except OSError as error:
        raise NoSnapshot(f"{folder}: {error.strerror}. Name a market's data folder.") from None
    if not paths:
        raise NoSnapshot(f"{folder} holds no stores. Name a market's data folder.")
    return paths


def _opened(path: Path, connections: ExitStack) -> tuple[sqlite3.Connection | None, sqlite3.Connection]:
    """A connection to lock the file with, if that is allowed, and one to read it with."""
    logged, indexed = (Path(f"{path}-{ending}").exists() for ending in ("wal", "shm"))
    if _is_writable(path) and _is_writable(path.parent):
        # The last to close tidies up only if it can write. It must remove a log that we made, and no other.
        modes = ("ro", "rw") if logged else ("rw", "ro")
        both = {mode: _connect(path, f"mode={mode}", connections) for mode in modes}
        return both["rw"], both["ro"]
    if not logged:
        return None, _connect(path, "immutable=1", connections)
    if indexed:
        return None, _connect(path, "mode=ro", connections)
    # A copy with a log but no index of it: this makes SQLite build the index in memory.
    reader = _connect(path, "mode=ro&vfs=unix-none", connections)
    reader.execute("PRAGMA locking_mode = EXCLUSIVE")
    return None, reader


def _is_writable(path: Path) -> bool:
    """Root may write to anything, but a copy that was made read-only is meant to stay as it is."""
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP))


def _connect(path: Path, options: str, connections: ExitStack) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{path.resolve().as_uri()}?{options}", HOLD_SECONDS, uri=True, isolation_level=None)
    return connections.enter_context(closing(connection))


@contextmanager
def _write_locks(writers: dict[Path, sqlite3.Connection]) -> Iterator[None]:
    with ExitStack() as locks:
        let_go = time.monotonic() + HOLD_SECONDS
        for path, writer in writers.items():
            with _naming(path):
                writer.execute(f"PRAGMA busy_timeout = {max(0, int(1000 * (let_go - time.monotonic())))}")
                writer.execute("BEGIN IMMEDIATE")
            locks.callback(writer.rollback)
        yield


def _version(path: Path, reader: sqlite3.Connection) -> int:
    """Inside a transaction, this read also fixes what the transaction sees."""
    with _naming(path):
        [(version,)] = reader.execute("PRAGMA data_version").fetchall()
    return int(version)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            raise _Busy(path) from None
        raise NoSnapshot(f"{path} cannot be read: {error}. Check its permissions, or put a good copy back.") from None
