import os
import secrets
import shutil
from pathlib import Path

import pytest
from hypothesis import settings as hypothesis_settings

from siloclear.settings import Settings
from siloclear_cli.processes.embedded import private_folder, start_valkey, url_of

SLOW = ("tests/browser/", "tests/e2e/", "tests/integration/console/", "tests/integration/gateway/test_fuzzing")
QUICK = ("tests/e2e/test_example_days", "tests/e2e/test_killed_services")
ONLY_WHEN_NAMED = [Path(__file__).parent.resolve() / name for name in ("chaos", "containers", "scaling")]
"""They take minutes, or need Docker."""

pytest.register_assert_rewrite("tests.support")
hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("SILOCLEAR_")]:
    del os.environ[name]


def pytest_ignore_collect(collection_path, config):
    named = (Path(argument.partition("::")[0]).resolve() for argument in config.args)
    if collection_path in ONLY_WHEN_NAMED and not any(path.is_relative_to(collection_path) for path in named):
        return True
    return None


@pytest.fixture(scope="session")
def redis_url():
    """One real Valkey for all tests. Each test keeps to its own namespace."""
    folder = private_folder()
    server = start_valkey(folder)
    yield url_of(folder)
    server.kill()
    server.wait()
    shutil.rmtree(folder)


@pytest.fixture
def settings(redis_url, tmp_path):
    return Settings(
        redis=redis_url, namespace=f"test-{secrets.token_hex(6)}", data=tmp_path / "data", products=("WMAZ",), seed="01"
    )


def pytest_collection_modifyitems(config, items):
    for item in items:
        name = item.path.relative_to(config.rootpath).as_posix()
        if name.startswith(SLOW) and not name.startswith(QUICK):
            item.add_marker(pytest.mark.slow)
