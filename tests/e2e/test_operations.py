"""A live market as its operator meets it: status, metrics, logs, stopping and restoring."""

import asyncio
import json
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families
from redis import Redis

from siloclear.runtime.database import is_owned
from siloclear.settings import Settings
from siloclear_cli.processes.serving import CANNOT_START
from tests.e2e.live_market import up
from tests.integration.formats.make_fixture import unpack
from tests.support.commands import PATIENCE_SECONDS, siloclear, started, wait_for
from tests.support.exchange import bid, receipt
from tests.support.market import issue, market_on

NOTICE = {"account": "FARM", "receipts": ["R1"]}
SILO = {"silo": "North", "operator": "OPA", "capacity_tons": 1000}


def client_of(url, secret):
    return httpx.Client(
        base_url=f"{url}/api/v1", headers={"Authorization": f"Bearer {secret}"}, timeout=PATIENCE_SECONDS
    )


def status(*options, environment=None):
    finished = siloclear("status", "--json", *options, environment=environment)
    found = json.loads(finished.stdout)
    assert finished.returncode == (0 if found["up"] else 1)
    return found | {"states": {it["partition"]: it["state"] for it in found["partitions"]}}


def metrics_when(market, name, **labels):
    """Every sample by name and labels, once this one is above 0."""

    def scraped():
        families = text_string_to_metric_families(market.http.get(f"{market.url}/metrics").text)
        found = {(it.name, *sorted(it.labels.values())): it.value for family in families for it in family.samples}
        return found.get((name, *sorted(labels.values()))) and found

    return wait_for(scraped, name)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """White maize is invoiced, after a close that waited for its positions. Wheat's still waits."""
    with up(tmp_path_factory.mktemp("operations") / "data", "--manual-clock") as market, ExitStack() as stack:
        market.secrets = [market.key()]
        http = market.http = stack.enter_context(client_of(market.url, market.secrets[0]))

        def post(path, **fields):
            return http.post(path, json=fields).raise_for_status()

        post("/clock", to="2021-07-09T10:00:00+02:00")
        post("/silos", **SILO)
        post("/providers", provider="PRVA")
        for account in ("FARM", "MILL"):
            post("/accounts", account=account, member=f"MEM{account}", clearing_member="CLR1", vat_registered=True)
        for product in ("WMAZ", "WEAT"):
            for item in ("storage", "location"):
                post("/tariffs", product=product, item=item, rand_per_ton="1")
        for fields in (receipt("R1"), receipt("R2"), receipt("R3", product="WEAT", grade="B1")):
            post("/receipts", **fields)
        market.made = {
            "notice": post("/notices", **NOTICE),
            "offer": post("/offers", account="FARM", receipts=["R2"], premium=20),
            "bid": post("/bids", **bid()),
            "cancelled": post("/bids", **bid(premium=1)),
        }
        http.delete(f"/orders/{market.made['cancelled'].json()['id']}").raise_for_status()
        post("/notices", account="FARM", receipts=["R3"])
        market.refused = http.post("/receipts", json=receipt("R1"))
        market.secrets.append(post("/keys", role="member", party="MEMFARM").json()["secret"])
        market.secrets.append("whsec_kept-in-quarantine")
        with market.redis() as redis:
            redis.xadd("siloclear:inbox.registry", {"sender": "operator:alice", "commands": market.secrets[-1]})
        market.secrets.append(http.put("/providers/PRVA/webhook", json={"url": market.url}).json()["secret"])
        post("/prices", product="WMAZ", expiry="2021-07", day="2021-07-09", mtm=3000)
        post("/clock", to="2021-07-09T14:15:01+02:00")
        held = [{"account": it, "expiry": "2021-07", "contracts": n} for it, n in (("FARM", -1), ("MILL", 1))]
        http.put("/positions/WMAZ/2021-07-09", json={"positions": held}).raise_for_status()
        metrics_when(market, "siloclear_close_duration_seconds", product="WMAZ")
        metrics_when(market, "siloclear_close_waits", product="WEAT")
        yield market


def test_one_id_follows_a_notice_or_an_order_from_its_request_to_its_invoices(market):
    lines = [json.loads(line) for line in market.log.read_text().splitlines()]

    def story(response):
        its = [line for line in lines if line.get("correlation_id") == response.headers["X-Correlation-Id"]]
        return [(it["service"], it["event"], it.get("outcome") or it.get("kind")) for it in its], its

    accepted, traded = ("registry", "command", "accepted"), ("orderbook", "traded", None)
    closed = [("allocator", "allocated", None), *(("invoicer", "invoiced", it) for it in ("delivery", "assignment"))]
    steps, (command, _, sellers, _) = story(market.made["notice"])
    assert steps == [accepted, *closed]
    assert (command["sender"], command["type"]) == ("operator:alice", "TenderReceipts")
    assert market.http.get(f"/invoices/{sellers['invoice']}").json()["account"] == "FARM"
    assert story(market.made["offer"])[0] == story(market.made["bid"])[0] == [accepted, traded, *closed]
    assert [outcome for *_, outcome in story(market.made["cancelled"])[0]] == ["accepted", "deferred", "accepted"]
    assert [(it["outcome"], it["code"]) for it in story(market.refused)[1]] == [("refused", "duplicate_receipt")]
    assert sum(line.get("outcome") == "quarantined" for line in lines) == 1


def test_no_secret_is_logged(market):
    password = market.redis_url.partition("://:")[2].partition("@")[0]
    assert [secret for secret in (*market.secrets, password) if secret in market.log.read_text()] == []


def test_metrics_tell_how_the_market_stands_and_name_no_party(market):
    for path in ("/accounts/FARM", "/statements/CLR1/2021-07-12", "/MILL"):
        market.http.get(path)
    market.http.request("PURGE", "/me")
    metrics_when(market, "siloclear_refusals_total", code="duplicate_receipt", partition="registry")
    found = metrics_when(market, "siloclear_commands_answered_total", partition="pricer.WMAZ")
    page = httpx.get(f"{market.url}/metrics").text

    assert 'siloclear_refusals_total{code="duplicate_receipt",partition="registry"} 1.0' in page
    assert [value for (name, *_), value in found.items() if name == "siloclear_partition_up"] == [1] * 13
    assert ("siloclear_partition_lag", "pricer.WMAZ") in found
    assert found["siloclear_commands_answered_total", "pricer.WMAZ"] == 1
    assert found["siloclear_quarantined",] == found["siloclear_redis_up",] == 1
    assert found["siloclear_close_waits", "WMAZ"] == 0
    assert ("siloclear_close_duration_seconds", "WEAT") not in found
    assert found["siloclear_http_requests_total", "/api/v1/accounts/{account}", "200", "GET"] == 1
    assert found["siloclear_http_requests_total", "/api/v1/receipts", "409", "POST"] == 1
    assert [word for word in ("FARM", "MILL", "CLR1", "OPA", "PRVA", "alice", "PURGE") if word in page] == []


def test_status_shows_the_day_the_partitions_and_what_a_close_waits_for(market):
    finished = siloclear("status", "--data", market.data)
    lines = finished.stdout.splitlines()

    assert finished.returncode == 0
    assert lines[0].startswith("Friday 2021-07-09, phase close.")
    assert [line.split()[3] for line in lines if line.startswith("registry ")] == [
        str(market.services.process("registry").pid)
    ]
    assert lines[-3].startswith("WEAT 2021-07-09: the allocator waits for")
    assert lines[-2:] == ["Quarantined: 1.", "All is up."]


def test_status_still_tells_what_it_can_when_redis_does_not_answer(market):
    market.services.hold("valkey")
    try:
        found = status("--data", market.data)
        assert "siloclear_redis_up 0.0" in market.http.get(f"{market.url}/metrics").text
    finally:
        market.services.release("valkey")

    assert (found["up"], found["redis"], set(found["states"].values())) == (False, "down", {"unknown"})
    assert (found["time"]["phase"], [it["product"] for it in found["waits"]]) == ("close", ["WEAT"])


def test_status_of_a_stopped_market_shows_where_it_stopped(tmp_path):
    found = status("--data", unpack(tmp_path / "data"))

    assert set(found["states"].values()) == {"down"}
    assert (found["time"]["day"], found["quarantined"]) == ("2021-07-13", 1)
    assert ("2021-07-13", "allocator") in [(it["day"], it["service"]) for it in found["waits"]]


def test_the_warnings_of_python_and_of_libraries_are_json_too():
    program = """
import logging, warnings
from siloclear_cli.processes.json_logs import log_as_json
log_as_json(logging.INFO)
warnings.warn("from Python")
logging.getLogger("uvicorn.error").warning("from %s", "uvicorn")
logging.getLogger("httpx").info("POST http://user:password@host")
"""
    said = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stderr
    python, uvicorn = map(json.loads, said.splitlines())

    assert "UserWarning: from Python" in python["event"]
    assert (uvicorn["event"], uvicorn["level"], uvicorn["logger"]) == ("from uvicorn", "warning", "uvicorn.error")


def environment_of(settings):
    given = {"redis": settings.redis, "namespace": settings.namespace, "data": settings.data, "products": "WMAZ"}
    given |= {"clock": "manual", "port": 0}
    return {f"SILOCLEAR_{name.upper()}": str(value) for name, value in given.items()}


def test_on_sigterm_a_service_answers_what_is_under_way_and_lets_its_store_go(settings):
    environment, address = environment_of(settings), settings.data / "gateway.url"
    with (
        started("serve", "registry", environment=environment) as registry,
        started("serve", "gateway", environment=environment) as gateway,
        Redis.from_url(settings.redis) as redis,
        ThreadPoolExecutor() as threads,
    ):
        url = gateway.wait_for(lambda: address.exists() and address.read_text().strip(), "its address")
        secret = siloclear("key", "operator", "alice", environment=environment).stdout.strip()
        with client_of(url, secret) as http:
            inbox = f"{settings.namespace}:inbox.registry"
            wait_for(lambda: http.get("/me").is_success and not redis.xlen(inbox), "the key")
            registry.process.send_signal(signal.SIGSTOP)
            request = threads.submit(http.post, "/clock", json={"to": "2021-07-09T10:00:00+02:00"})
            wait_for(lambda: redis.xlen(inbox), "the command")
            gateway.process.terminate()
            wait_for(lambda: http.get("/me").status_code == 503, "new requests to be turned away")
            registry.process.send_signal(signal.SIGCONT)

            assert request.result().status_code == 200
        assert gateway.finish().returncode == 0
        assert is_owned(settings.data / "registry.sqlite")
        registry.process.terminate()
        stopped = registry.finish()

    assert stopped.returncode == 0
    assert [json.loads(line)["event"] for line in stopped.stderr.splitlines()][-2:] == ["released", "stopped"]
    assert not any(map(is_owned, settings.data.glob("*.sqlite")))
    assert not list(settings.data.glob("replicas/*/*"))


async def test_a_store_that_is_behind_its_consumers_refuses_to_start_until_a_restore_clears_redis(settings, tmp_path):
    environment, backup, again = environment_of(settings), unpack(tmp_path / "backup"), tmp_path / "again"
    restore = "restore", backup, "--data", again
    unpack(settings.data)
    async with market_on(settings) as market:
        await market.move_to("15:00", "2021-07-13")
        await market.do(issue("LATER"))
        found, running = await asyncio.gather(
            asyncio.to_thread(status, environment=environment),
            asyncio.to_thread(siloclear, *restore, "--clear-redis", environment=environment),
        )
    assert (found["states"]["registry"], found["states"]["gateway"]) == ("up", "down")
    assert found["notes"] == ["Waits and quarantine are as the gateway last heard of them."]
    assert (running.returncode, "is still running on" in running.stderr) == (2, True)

    behind = siloclear("serve", "registry", "--data", unpack(tmp_path / "older"), environment=environment)
    assert behind.returncode == CANNOT_START
    assert "The file is older than what it has published" in json.loads(behind.stderr.splitlines()[-1])["event"]

    warned = siloclear(*restore, environment=environment)
    assert (warned.returncode, "add --clear-redis" in warned.stderr, again.exists()) == (2, True, False)
    with Redis.from_url(settings.redis) as redis:
        redis.set(neighbour := f"{settings.namespace}-2:registry", "another market's")
        assert siloclear(*restore, "--clear-redis", environment=environment).returncode == 0
        assert redis.delete(neighbour) == 1
    async with market_on(settings.model_copy(update={"data": again})) as market:
        await market.move_to("15:00", "2021-07-13")
        assert [await market.refused(issue(it)) for it in ("LATE", "LATER")] == ["duplicate_receipt", None]


def test_a_store_that_is_newer_than_the_code_refuses_to_start(settings):
    with closing(sqlite3.connect(unpack(settings.data) / "invoicer.WMAZ.sqlite")) as store, store:
        store.execute("UPDATE migrations SET number = 99")
    refused = siloclear("serve", "invoicer", environment=environment_of(settings))

    assert refused.returncode == CANNOT_START
    assert "invoicer.WMAZ.sqlite was written by a newer siloclear" in refused.stderr


def test_a_live_market_is_backed_up_from_the_command_line(market, tmp_path):
    finished = siloclear("backup", tmp_path / "backup", "--data", market.data)

    assert (finished.returncode, finished.stdout.startswith("Wrote 13 stores")) == (0, True)
    assert json.loads((tmp_path / "backup" / "manifest.json").read_text())["files"].keys() == {
        "valkey.acl",
        *(path.name for path in market.data.glob("*.sqlite")),
    }


def test_the_runbook_lists_every_setting_that_the_environment_can_give():
    listed = (Path(__file__).parents[2] / "docs" / "operations.md").read_text().partition("## Settings")[2]

    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in listed] == ["demo"]
