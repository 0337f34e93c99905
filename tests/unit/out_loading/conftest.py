import pytest

from tests.unit.out_loading.yard import yard_at


@pytest.fixture
async def yard(tmp_path):
    async with yard_at(tmp_path / "registry.sqlite") as yard:
        yield yard
