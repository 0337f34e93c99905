"""Markets on a real Sentinel, and over TLS."""

import asyncio
from contextlib import asynccontextmanager
from urllib.parse import quote

import pytest
from redis import RedisError

from siloclear.provider_acl import provider_user
from siloclear.runtime.addresses import client_for
from siloclear.runtime.database import CannotStart
from siloclear.runtime.transport import connected
from siloclear_cli.admin import provider_login
from siloclear_cli.processes.keys import forget
from tests.scaling.delivery import afternoon, morning
from tests.scaling.servers import HOST, Servers, free_port
from tests.scaling.tls import certificate, tls_before
from tests.support.commands import wait_for
from tests.support.market import market_on

PASSWORD = "p@ss/w:rd%41"
LOGIN = f":{quote(PASSWORD, safe='')}@"
WATCHWORD = "watchword"


@pytest.fixture
def servers(tmp_path):
    with Servers(tmp_path) as servers:
        yield servers


@asynccontextmanager
async def address_over_tls(servers, scheme, own, trusted):
    master = servers.valkey(PASSWORD)
    options = f"ssl_ca_certs={trusted}" if trusted else ""
    async with tls_before(master.port, own) as port:
        if scheme == "rediss":
            yield master, f"rediss://{LOGIN}{HOST}:{port}/0?{options}"
            return
        sentinel = servers.sentinel(WATCHWORD, master, PASSWORD)
        async with tls_before(sentinel.port, own, renamed=(master.port, port)) as watch:
            yield master, f"{scheme}://{LOGIN}{HOST}:{watch}/grain?sentinel_password={WATCHWORD}&{options}"


def ping(url):
    with client_for(url) as redis:
        redis.ping()


def check_administration(settings, master, database=0):
    provider_login(settings, "PRVA", apply=True)
    assert master.redis.acl_getuser(provider_user(settings.namespace, "PRVA"))
    assert list(master.redis.info("keyspace")) == [f"db{database}"]
    forget(settings.redis, settings.namespace)
    assert not master.redis.info("keyspace")


async def test_day_goes_on_when_sentinel_replaces_a_killed_master(servers, settings):
    master = servers.valkey(PASSWORD)
    replica = servers.valkey(PASSWORD, f"replicaof {HOST} {master.port}", f"masterauth {PASSWORD}")
    wait_for(lambda: replica.redis.info("replication")["master_link_status"] == "up", "the replica")
    sentinel = servers.sentinel(WATCHWORD, master, PASSWORD)
    nodes = f"{HOST}:{free_port()},{HOST}:{sentinel.port}"
    url = f"redis+sentinel://{LOGIN}{nodes}/grain/3?sentinel_password={WATCHWORD}"
    settings = settings.model_copy(update={"redis": url})

    def replica_is_known():
        return [it for it in sentinel.redis.sentinel_slaves("grain") if it["master-link-status"] == "ok"]

    async with market_on(settings) as market:
        await morning(market)
        await asyncio.to_thread(wait_for, replica_is_known, "the sentinel to find the replica")
        master.kill()
        await afternoon(market)
    assert replica.redis.info("replication")["role"] == "master"
    check_administration(settings, replica, database=3)


@pytest.mark.parametrize("scheme", ["rediss", "rediss+sentinel"])
async def test_day_runs_over_tls(servers, settings, tmp_path, scheme):
    own = certificate(tmp_path, "own")
    async with address_over_tls(servers, scheme, own, own) as (master, url):
        settings = settings.model_copy(update={"redis": url})
        async with market_on(settings) as market:
            await morning(market)
            await afternoon(market)
        await asyncio.to_thread(check_administration, settings, master)


@pytest.mark.parametrize("scheme", ["rediss", "rediss+sentinel"])
@pytest.mark.parametrize("fault", ["another's", "for another host", "from no known authority"])
async def test_wrong_certificate_is_refused(servers, tmp_path, scheme, fault):
    own = certificate(tmp_path, "own", "DNS:other.invalid" if fault == "for another host" else f"IP:{HOST}")
    trusted = {"another's": certificate(tmp_path, "other"), "for another host": own}.get(fault)
    async with address_over_tls(servers, scheme, own, trusted) as (_, url):
        with pytest.raises(CannotStart, match="certificate verify failed") as refusal:
            async with connected(url, "test"):
                pass
        with pytest.raises(RedisError, match="certificate verify failed") as error:
            await asyncio.to_thread(ping, url)
    for secret in (PASSWORD, WATCHWORD):
        assert secret not in f"{refusal.value} {error.value}"
