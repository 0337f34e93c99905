import secrets
import sqlite3

import pytest

from siloclear.runtime.database import CannotStart, writing
from tests.integration.runtime.toys import sql


class Schema:
    def __init__(self, folder):
        self.package, self.path = f"schema_{secrets.token_hex(4)}", folder / "store.sqlite"
        self.steps = folder / self.package / "migrations"
        self.steps.mkdir(parents=True)
        (self.steps.parent / "__init__.py").touch()

    def add(self, number, script):
        (self.steps / f"{number:03}_step.sql").write_text(script)

    async def numbers(self):
        async with writing(self.path, (self.package,)) as connection:
            return [row[0] for row in await connection.execute_fetchall("SELECT * FROM numbers ORDER BY rowid")]


@pytest.fixture
def schema(tmp_path, monkeypatch):
    schema = Schema(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    schema.add(1, "CREATE TABLE numbers (number INTEGER);")
    return schema


async def test_migrations_apply_in_order_and_once(schema):
    for number in range(11, 1, -1):
        schema.add(number, f"INSERT INTO numbers VALUES ({number}) -- and no semicolon")
    assert await schema.numbers() == list(range(2, 12))
    schema.add(12, "INSERT INTO numbers VALUES (12);")
    assert await schema.numbers() == list(range(2, 13))


async def test_a_failed_upgrade_changes_nothing(schema):
    assert await schema.numbers() == []
    schema.add(2, "INSERT INTO numbers VALUES (2);")
    schema.add(3, "CREATE TABLE more (number INTEGER); INSERT INTO absent VALUES (3);")
    with pytest.raises(CannotStart, match="no such table: absent"):
        await schema.numbers()
    schema.add(3, "CREATE TABLE more (number INTEGER); INSERT INTO numbers VALUES (3);")
    assert await schema.numbers() == [2, 3]


async def test_a_store_from_a_newer_version_refuses(schema):
    schema.add(2, "INSERT INTO numbers VALUES (2);")
    await schema.numbers()
    (schema.steps / "002_step.sql").unlink()
    with pytest.raises(CannotStart, match="newer siloclear"):
        await schema.numbers()


async def test_a_file_that_is_no_store_refuses(schema):
    schema.path.write_text("not a database, " * 100)
    with pytest.raises(CannotStart, match="cannot be opened"):
        await schema.numbers()


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE journal SET events = '[]'",
        "DELETE FROM journal",
        "REPLACE INTO journal VALUES (1, 'other', 1, '', '', '', '[]')",
        "REPLACE INTO journal VALUES (NULL, 'till', 1, '', '', '', '[]')",
    ],
)
async def test_the_journal_cannot_be_changed(toys, settings, change):
    await toys.pay("a")
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        sql(settings, "till", change)
