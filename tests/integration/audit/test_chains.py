import shutil

import pytest

from siloclear_cli.audit import audit
from tests.integration.audit.histories import editing, forge

STORES = ("registry", "orderbook.WMAZ", "allocator.WMAZ", "invoicer.WMAZ", "pricer.WMAZ")
COLUMNS = "stream, sequence, types, causes, hash, events"
CHANGES = {
    "id": "id + 1000",
    "stream": "stream || 'x'",
    "sequence": "sequence + 1000",
    "types": "types || ',X'",
    "causes": "causes || ' '",
    "hash": "upper(hash)",
    "events": "CAST(events || ' ' AS BLOB)",
}
TAMPERINGS = (
    *(f"UPDATE journal SET {column} = {value} WHERE id = :id" for column, value in CHANGES.items()),
    "DELETE FROM journal WHERE id = :id",
    f"INSERT INTO journal ({COLUMNS}) SELECT stream, (SELECT max(sequence) + 1 FROM journal WHERE stream = it.stream),"
    " types, causes, hash, events FROM journal AS it WHERE id = :id",
    "UPDATE journal SET id = -id WHERE id IN (:id, :id % :rows + 1);"
    "UPDATE journal SET id = :id + :id % :rows + 1 + id WHERE id < 0",
)


def checks(data, against=()):
    return {finding.check for finding in audit(data, against).findings}


@pytest.mark.parametrize("name", STORES)
def test_changing_deleting_adding_or_moving_any_row_is_caught_and_its_store_named(small, name):
    with editing(small, name) as store:
        assert [it[1] for it in store.execute("PRAGMA table_info(journal)")] == list(CHANGES)
        rows = store.execute("SELECT * FROM journal").fetchall()
        assert len(rows) > 1
        for row in rows:
            for tampering in TAMPERINGS:
                for statement in tampering.split(";"):
                    store.execute(statement, {"id": row[0], "rows": len(rows)})
                report = audit(small)
                assert name in {it.where.store for it in report.findings}, (row[:3], tampering)
                assert not report.compared
                store.execute("DELETE FROM journal")
                store.executemany("INSERT INTO journal VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
    assert audit(small).findings == []


@pytest.mark.parametrize(
    "change", ["events = CAST(events AS TEXT)", "types = CAST(x'ff' AS TEXT)", "sequence = 'one'", "events = x'00'"]
)
def test_a_finding_names_the_stream_and_entry_whatever_was_put_there(small, change):
    with editing(small, "invoicer.WMAZ") as store:
        store.execute(f"UPDATE journal SET {change} WHERE id = 1")
    first = audit(small).findings[0]
    assert (first.check, first.where) == ("chain", ("invoicer.WMAZ", "invoicer.WMAZ", 0 if "one" in change else 1))


def cut_off(data, name, stream):
    """Leaves no trace of the stream in its own store."""
    with editing(data, name) as store:
        store.execute("DELETE FROM journal WHERE stream LIKE ?", (f"%{stream}",))
        store.execute("DELETE FROM heads WHERE key LIKE ?", (f"%{stream}",))
        store.execute("UPDATE facts SET value = '{}' WHERE name = 'causes'")


def test_a_cut_off_tail_is_caught_by_heads(small):
    with editing(small, "allocator.WMAZ") as store:
        store.execute("DELETE FROM journal WHERE id = (SELECT max(id) FROM journal)")
    assert "head" in checks(small)


def test_a_tail_cut_off_with_its_head_is_caught_by_those_who_read_it(small):
    cut_off(small, "pricer.WMAZ", "pricer.WMAZ")
    assert checks(small) == {"cursor", "causes"}


def test_a_missing_store_is_caught(small):
    for name in STORES:
        moved = (small / f"{name}.sqlite").rename(small / "away")
        assert {(it.check, it.where.store) for it in audit(small).findings} == {("missing_store", name)}
        moved.rename(small / f"{name}.sqlite")


def test_a_store_of_another_market_or_service_is_caught(small, data):
    shutil.copy(data / "pricer.WMAZ.sqlite", small)
    assert any(it.check == "cursor" and "This is store" in it.fault for it in audit(small).findings)
    shutil.copy(data / "pricer.WMAZ.sqlite", data / "orderbook.WMAZ.sqlite")
    assert "wrong_store" in checks(data)


def test_a_store_without_its_tables_is_a_finding(small):
    with editing(small, "registry") as store:
        store.execute("DROP TABLE heads")
    assert checks(small) == {"unreadable"}


def test_only_kept_heads_show_a_history_that_was_rewritten_throughout(small):
    kept = audit(small).heads
    assert checks(small, kept) == set()
    forge(small, "registry.market", lambda events: events[0].update(day="2021-07-08"))
    assert checks(small) == set()
    assert [(it.check, it.where.stream) for it in audit(small, kept).findings] == [("kept_heads", "registry.market")]
