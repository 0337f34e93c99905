import shutil

import pytest

from siloclear.runtime import consumer, courier, partition, relay, transport
from siloclear_cli.processes.embedded import private_folder, start_valkey, url_of
from tests.integration.runtime.toys import TILL, WATCHER, started


@pytest.fixture(autouse=True)
def quick_checks(monkeypatch):
    for module in (courier, partition, relay):
        monkeypatch.setattr(module, "CHECK_SECONDS", 0.03)
    monkeypatch.setattr(relay, "GRACE_CHECKS", 10_000)
    for module in (consumer, transport):
        monkeypatch.setattr(module, "BACK_OFF_SECONDS", 0.01)


class OwnServer:
    """For tests that flush or restart it."""

    def __init__(self, settings):
        self.folder = private_folder()
        self.settings = settings.model_copy(update={"redis": url_of(self.folder)})
        self.start()

    def start(self):
        self._process = start_valkey(self.folder)

    def kill(self):
        self._process.kill()
        self._process.wait()


@pytest.fixture
def server(settings):
    server = OwnServer(settings)
    yield server
    server.kill()
    shutil.rmtree(server.folder)


@pytest.fixture
async def toys(settings):
    async with started(settings, TILL, WATCHER) as toys:
        yield toys
