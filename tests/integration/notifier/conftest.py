import pytest

from tests.integration.notifier.receiver import receiving


@pytest.fixture
async def receiver():
    async with receiving() as receiver:
        yield receiver


@pytest.fixture
async def other():
    async with receiving() as receiver:
        yield receiver
