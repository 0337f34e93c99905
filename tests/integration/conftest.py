import pytest

from tests.support.market import market_on


@pytest.fixture
async def market(settings):
    """White maize at 10:00 on Friday 2021-07-09, a notice day with the book open."""
    async with market_on(settings) as market:
        await market.set_up()
        yield market
