import shutil
import sqlite3
import threading
from contextlib import ExitStack, closing

import pytest

from siloclear.runtime.snapshot import NoSnapshot, snapshot


@pytest.fixture
def writers(tmp_path):
    (tmp_path / "live").mkdir()
    with ExitStack() as stack:
        opened = {}
        for name in "abc":
            connection = sqlite3.connect(
                tmp_path / f"live/{name}.sqlite", isolation_level=None, check_same_thread=False
            )
            opened[name] = stack.enter_context(closing(connection))
            connection.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; CREATE TABLE t (n); INSERT INTO t VALUES (1)"
            )
        yield opened


def counts(stores):
    return [store.execute("SELECT n FROM t").fetchone()[0] for store in stores.values()]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.endswith("-shm")}


@pytest.mark.parametrize("may_lock", [True, False])
def test_a_consumer_is_never_ahead_of_its_producer(tmp_path, writers, may_lock):
    stop, cuts = threading.Event(), set()
    if not may_lock:
        for name in writers:
            (tmp_path / f"live/{name}.sqlite").chmod(0o444)

    def relay():
        while not stop.wait(0.0002):
            for writer in writers.values():
                writer.execute("UPDATE t SET n = n + 1")

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        while len(cuts) < 25 and thread.is_alive():
            with snapshot(tmp_path / "live") as stores:
                cuts.add(tuple(counts(stores)))
    finally:
        stop.set()
        thread.join()
    assert len(cuts) == 25
    assert [(a, b, c) for a, b, c in cuts if not a >= b >= c >= a - 1] == []


def test_services_write_on_while_the_cut_stays_as_it_was(tmp_path, writers):
    with snapshot(tmp_path / "live") as stores:
        writers["c"].execute("UPDATE t SET n = 2")
        assert counts(stores) == [1, 1, 1]
        with pytest.raises(sqlite3.OperationalError, match="readonly"):
            stores["a"].execute("DELETE FROM t")


def test_a_store_that_stays_busy_is_named_and_holds_no_other_up(tmp_path, writers):
    writers["c"].execute("BEGIN IMMEDIATE")
    with pytest.raises(NoSnapshot, match=r"c\.sqlite was being written"), snapshot(tmp_path / "live", patience=0):
        pass
    assert writers["a"].execute("UPDATE t SET n = 2").rowcount == 1


@pytest.mark.parametrize("mode", [0o644, 0o444])
@pytest.mark.parametrize("left", ["nothing", "log", "log and index"])
def test_a_stopped_or_killed_market_is_read_whole_and_left_as_it_was(tmp_path, writers, left, mode):
    if left == "nothing":
        for writer in writers.values():
            writer.close()
    copy = shutil.copytree(tmp_path / "live", tmp_path / "copy")
    for path in list(copy.iterdir()):
        path.chmod(mode)
        if left == "log" and path.name.endswith("-shm"):
            path.unlink()
    before = contents(copy)
    with snapshot(copy) as stores:
        assert counts(stores) == [1, 1, 1]
    assert contents(copy) == before
