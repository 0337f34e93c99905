import os
import secrets

import pytest
from testcontainers.community.redis import RedisContainer

from tests.support.commands import contents, siloclear
from tests.support.days import ORDER_BOOK, check_day, write_day

pytestmark = pytest.mark.timeout(900)


def test_a_day_on_a_redis_container_gives_the_same_bytes_as_on_the_embedded_server(tmp_path):
    day, password = write_day(tmp_path / "day", seed=7, receipts=400, products=2), secrets.token_hex(8)
    arguments = "run", day, "--date", ORDER_BOOK, "--seed", "c0ffee", "--no-pdf"
    embedded = siloclear(*arguments, "--out", tmp_path / "embedded")

    with RedisContainer(os.environ.get("REDIS_IMAGE") or "redis:7", password=password) as container:
        url = f"redis://:{password}@{container.get_container_host_ip()}:{container.get_exposed_port(6379)}"
        run = siloclear(*arguments, "--out", tmp_path / "out", "--redis", url)
        with container.get_client() as redis:
            assert "cmdstat_xadd" in redis.info("commandstats"), run.stderr
            assert redis.keys() == []

    assert {lot["method"] for lot in check_day(day, tmp_path / "out", ORDER_BOOK)} == {"efp", "basis", "bid", "random"}
    assert (run.returncode, contents(tmp_path / "out")) == (embedded.returncode, contents(tmp_path / "embedded"))
