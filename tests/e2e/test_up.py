import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import httpx
import psutil
import pytest

from siloclear.api.trading import ProductStatus
from siloclear.client import Client, Conflict, NotFound, OutcomeUnknown, ProviderClient
from siloclear.messages.receipts import IssueReceipt
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.calendar import day_of
from siloclear_cli.processes.catalogue import SERVICES
from tests.e2e.live_market import check_streams, up
from tests.support.commands import siloclear, started, wait_for

GRAIN = {"silo": "North", "product": "WMAZ", "grade": "WM1", "origin": "ZA", "holder": "FARM"}
GRAIN |= {"tons": Decimal("87.125"), "storage_paid_to": date(2026, 6, 30)}


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    with up(tmp_path_factory.mktemp("up") / "data", "--manual-clock") as market:
        market.operator = Client(market.url, market.key())
        with market.operator:
            do = market.operator.do
            do("POST", "/clock", {"to": "2026-07-06T09:00:00+02:00"})
            do("POST", "/silos", {"silo": "North", "operator": "STORA", "capacity_tons": 100_000})
            do("POST", "/accounts", {"account": "FARM", "member": "A", "clearing_member": "C", "vat_registered": True})
            yield market


def provider_of(market, code, **options):
    market.operator.do("POST", "/providers", {"provider": code})
    key = market.operator.request("POST", "/keys", {"role": "provider", "party": code}).json()
    return ProviderClient(market.url, key["secret"], **options)


def test_a_market_listens_on_the_loopback_address_and_nowhere_else(market):
    sockets = [it for process in market.command.processes() for it in process.net_connections("inet")]

    assert [f"http://{it.laddr.ip}:{it.laddr.port}" for it in sockets if it.status == "LISTEN"] == [market.url]
    assert market.url.startswith("http://127.0.0.1:")


def test_a_second_market_on_the_same_folder_is_refused_and_the_first_goes_on(market):
    second = siloclear("up", "--data", market.data, "--port", 0)

    assert second.returncode == 2
    assert f"A market is already up on {market.data}" in second.stderr
    assert (market.data / "redis.url").read_text().startswith(market.redis_url)
    assert market.operator.request("GET", "/me").json()["party"] == "alice"


@pytest.mark.parametrize("option", ["--port", "--redis-port"])
def test_a_port_in_use_is_refused_by_name(option, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = siloclear("up", "--data", tmp_path / "data", "--products", "WMAZ", "--port", 0, option, port)

    assert refused.returncode == 2
    assert refused.stderr == f"Cannot listen on 127.0.0.1 port {port}: Address already in use. Give another {option}.\n"


def test_the_client_takes_any_receipt_number_and_more_commands_than_fit_in_a_batch(market):
    numbers = ["..", "a/b/cancel", "50%2F?x=1#y", "Ré 1", *(f"N{number}" for number in range(1000))]
    with provider_of(market, "BIG") as provider:
        answers = provider.batch((f"id{n}", IssueReceipt(receipt=it, **GRAIN)) for n, it in enumerate(numbers))
        for number in numbers[:4]:
            provider.encumber(number, "Bank")
            assert (provider.receipt(number).receipt, provider.receipt(number).state) == (number, "encumbered")

        assert [answer.refusal for answer in answers] == [None] * len(numbers)
        assert {it.receipt: it.tons for it in provider.receipts()} == dict.fromkeys(numbers, GRAIN["tons"])
        assert [event.receipt.receipt for event in provider.feed()] == numbers + numbers[:4]
        with pytest.raises(Conflict, match="duplicate_receipt"):
            provider.issue("N1", **GRAIN)
        with pytest.raises(NotFound, match="unknown_receipt"):
            provider.release("N1000")


def test_a_command_whose_outcome_was_unknown_takes_effect_once(market):
    with provider_of(market, "HASTY", timeout=0.2, retry_seconds=0) as hasty:
        market.services.hold("registry")
        try:
            with pytest.raises(OutcomeUnknown) as unknown:
                hasty.issue("H1", **GRAIN)
        finally:
            market.services.release("registry")

    key = market.operator.request("POST", "/keys", {"role": "provider", "party": "HASTY"}).json()
    with ProviderClient(market.url, key["secret"]) as patient:
        patient.issue("H1", **GRAIN, idempotency_key=unknown.value.idempotency_key)
        assert [event.change for event in patient.feed()] == ["issued"]


def test_commands_wait_in_the_inboxes_that_the_asyncapi_document_describes(market):
    document = httpx.get(f"{market.url}/asyncapi.json").json()
    market.operator.do("POST", "/providers", {"provider": "OWN"})
    own = [{"id": "1", "command": IssueReceipt(receipt="O1", **GRAIN).model_dump(mode="json")}]
    requests = {
        "registry": ("/tariffs", {"product": "WMAZ", "item": "storage", "rand_per_ton": "1.10"}),
        "pricer": ("/prices", {"product": "WMAZ", "expiry": "2026-07", "day": "2026-07-06", "mtm": "3500"}),
    }
    with market.redis() as redis, ThreadPoolExecutor() as threads:
        inboxes = "siloclear:inbox.registry", "siloclear:inbox.pricer.WMAZ", "siloclear:inbox.provider.OWN"
        wait_for(lambda: not any(map(redis.xlen, inboxes)), "empty inboxes")
        for service in requests:
            market.services.hold(service)
        try:
            sent = [threads.submit(market.operator.do, "POST", *request) for request in requests.values()]
            redis.xadd(inboxes[-1], {"commands": json.dumps(own)})
            wait_for(lambda: all(map(redis.xlen, inboxes)), "the commands")
            waiting = check_streams(redis, document, "*:inbox.*")
        finally:
            for service in requests:
                market.services.release(service)
        assert [request.result() for request in sent] == [None, None]
        wait_for(lambda: redis.xlen("siloclear:answers.provider.OWN"), "the provider's answer")

        assert waiting == {
            "inbox_registry": {"SetTariff"},
            "inbox_pricer_product": {"SetMark"},
            "inbox_provider_provider": {"IssueReceipt"},
        }
        assert check_streams(redis, document, "*:answers.provider.*") == {
            "answers_provider_provider": {"CommandsAnswered"}
        }


def test_every_killed_service_comes_back_at_the_same_address(market):
    with provider_of(market, "STEADY") as provider:
        provider.issue("S1", **GRAIN)
        for service in SERVICES:
            market.services.kill(service)
        wait_for(lambda: market.log.read_text().count('"serving"') >= 2 * len(SERVICES), "every service")
        provider.encumber("S1", "Bank")
        market.services.kill("valkey")
        provider.release("S1")

        assert [event.change for event in provider.feed()] == ["issued", "encumbered", "unencumbered"]


def test_on_the_wall_clock_a_market_finds_its_own_day_and_sigterm_leaves_nothing_behind(tmp_path):
    calendar, before = load_rulebook(None).calendar, datetime.now(UTC)
    with up(tmp_path / "data") as market, Client(market.url) as public:
        clock = wait_for(lambda: public.request("GET", "/public/clock").json()["market"], "the market's time")
        after = datetime.now(UTC)

        assert before - timedelta(seconds=1) <= datetime.fromisoformat(clock["now"]) <= after
        assert calendar.on_or_after(day_of(before)) <= date.fromisoformat(clock["day"])
        assert date.fromisoformat(clock["day"]) <= calendar.on_or_after(day_of(after))
        # On a weekend or a holiday, the day has yet to start.
        started_days = {str(it.session.day) for it in public.each("/public/products", ProductStatus)}
        assert started_days == ({clock["day"]} if clock["phase"] else set())
        assert (clock["phase"] is not None) == (clock["day"] == clock["now"][:10])

        processes = market.command.processes()
        market.command.process.send_signal(signal.SIGTERM)

        assert market.command.finish().returncode == 0
        assert len(processes) > len(SERVICES)
        assert not psutil.wait_procs(processes, timeout=0)[1]
        assert not market.socket_folder.exists()
        assert {path.suffix for path in market.data.rglob("*") if path.is_file()} <= {
            ".sqlite",
            ".sqlite-wal",
            ".sqlite-shm",
            ".lock",
            ".acl",
        }


def test_sigterm_during_the_start_is_an_ordinary_end_too(tmp_path):
    with started("up", "--data", tmp_path, "--port", 0, "--products", "WMAZ") as command:
        command.wait_for((tmp_path / "redis.url").exists, "the start")
        command.process.terminate()

        assert command.finish().returncode == 0
        assert not command.processes()
        assert not (tmp_path / "redis.url").exists()


def test_a_market_whose_time_was_held_passes_its_deadlines_only_when_told_to(tmp_path):
    data = tmp_path / "data"
    with up(data, "--manual-clock") as market:
        last_week = (datetime.now(UTC) - timedelta(days=7)).isoformat()
        with Client(market.url, market.key()) as operator:
            operator.do("POST", "/clock", {"to": last_week})
    refused = siloclear("up", "--data", data, "--port", 0)
    assert (refused.returncode, "--catch-up" in refused.stderr) == (2, True)
    with up(data, "--catch-up") as market:
        assert httpx.get(f"{market.url}/api/v1/public/clock").is_success
    assert not (data / "time-held").exists()
