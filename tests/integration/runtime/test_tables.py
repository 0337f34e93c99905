import pytest

from siloclear.messages.base import Record
from siloclear.runtime import Table
from siloclear.runtime.database import reading, writing
from siloclear.runtime.transaction import Transaction


class Bag(Record):
    name: str
    tons: int = 0


@pytest.fixture
async def transaction(tmp_path):
    async with writing(tmp_path / "store.sqlite", ()) as connection:
        await connection.execute("CREATE TABLE bags (key TEXT PRIMARY KEY, body TEXT NOT NULL, tons INTEGER)")
        yield Transaction(connection)


@pytest.fixture
def bags(transaction):
    return Table(transaction, "bags", Bag, lambda bag: bag.name, tons=lambda bag: bag.tons)


async def committed(tmp_path):
    async with reading(tmp_path / "store.sqlite") as connection:
        return dict(await connection.execute_fetchall("SELECT key, tons FROM bags"))


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 511, 512, 1097])
async def test_every_row_is_written_however_they_divide_into_statements(transaction, bags, tmp_path, count):
    for extra in (0, 5):
        for number in range(count):
            bags.put(Bag(name=str(number), tons=number + extra))
        await transaction.commit()
        assert await committed(tmp_path) == {str(number): number + extra for number in range(count)}


async def test_a_query_sees_the_waiting_writes_in_their_order_and_nobody_else_does(transaction, bags, tmp_path):
    bags.put(Bag(name="gone", tons=1))
    bags.delete_where("tons = ?", 1)
    later = Bag(name="later", tons=1)
    bags.put_as(later, later.to_json())
    assert await bags.get("gone") is None
    assert await bags.where("tons = ?", 1) == [later]
    assert await committed(tmp_path) == {}
    await transaction.commit()
    assert await committed(tmp_path) == {"later": 1}


async def test_what_leaves_the_cache_is_read_again(transaction, bags):
    bags.most_cached, every = 4, [Bag(name=f'"{number}\x1fé', tons=number) for number in range(20)]
    for bag in every:
        bags.put(bag)
    await transaction.commit()
    bags.delete(every[0])
    await transaction.commit()
    assert len(bags._cache) <= 4
    assert [await bags.get(bag.name) for bag in every] == [None, *every[1:]]
