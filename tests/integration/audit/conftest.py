import asyncio
import secrets
import shutil

import pytest

from siloclear.settings import Settings
from tests.integration.audit.histories import one_delivery, two_days
from tests.support.market import market_on


def _stopped_after(history, redis_url, folder):
    async def play():
        namespace = f"test-{secrets.token_hex(6)}"
        settings = Settings(redis=redis_url, namespace=namespace, data=folder, products=("WMAZ",), seed="01")
        async with market_on(settings) as market:
            await history(market)

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        runner.run(play())
    for path in folder.glob("recorder-*"):
        path.unlink()
    return folder


@pytest.fixture(scope="session")
def small_original(redis_url, tmp_path_factory):
    return _stopped_after(one_delivery, redis_url, tmp_path_factory.mktemp("small"))


@pytest.fixture(scope="session")
def original(redis_url, tmp_path_factory):
    return _stopped_after(two_days, redis_url, tmp_path_factory.mktemp("busy"))


@pytest.fixture
def small(small_original, tmp_path):
    return shutil.copytree(small_original, tmp_path / "small")


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original, tmp_path / "busy")
