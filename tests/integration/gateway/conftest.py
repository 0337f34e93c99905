import pytest

from tests.support.exchange import exchange_on


@pytest.fixture
async def exchange(settings):
    """White maize at 10:00 on Friday 2021-07-09, a notice day with the book open."""
    async with exchange_on(settings) as exchange:
        await exchange.set_up()
        yield exchange
