"""One stack serves all of these. Each test leaves it running, and only one of them moves its clock."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from pypdf import PdfReader

from siloclear.client import ProviderClient, Rejected
from siloclear_cli.processes.catalogue import SERVICES
from tests.containers.stack import eventually, is_healthy, passes_health_check, service_of, stack_with
from tests.support.commands import EXAMPLES
from tests.support.days import rows_of
from tests.support.exchange import Exchange

pytestmark = pytest.mark.timeout(900)

DAY, EXAMPLE = "2021-07-09", EXAMPLES / "2021-07-09-wheat-and-maize"
PRODUCTS = ("WMAZ", "WEAT")
ISSUER = "Sample Grain Clearing"
AMOUNTS = ("tons", "gross", "discount", "net", "vat", "total")


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stack")
    rules = folder / "rules.toml"
    rules.write_text("[calendar.pinned]\n2030-05 = { last_trading_day = 2030-05-14 }\n")
    rules.chmod(0o644)
    settings = {"SILOCLEAR_PRODUCTS": ",".join(PRODUCTS), "SILOCLEAR_CLOCK": "manual", "SILOCLEAR_ISSUER_NAME": ISSUER}
    with stack_with(folder, RULES_FILE=rules, **settings) as stack:
        yield stack


@pytest.fixture(scope="module")
def first_key(stack):
    return stack.siloclear("key", "operator", "alice")


def test_every_service_has_a_healthy_container_and_nothing_runs_as_root(stack):
    containers = stack.containers()

    assert {service_of(container) for container in containers} == {*SERVICES, "redis"}
    for container in containers:
        users = {process[0] for process in container.top(ps_args="-o uid,pid")["Processes"]}
        assert users == {"999" if service_of(container) == "redis" else "10001"}
        assert is_healthy(container), container.name


def test_only_the_gateway_is_published_and_only_to_this_machine(stack):
    published = [
        (service_of(container), port, binding["HostIp"])
        for container in stack.containers()
        for port, bindings in container.ports.items()
        for binding in bindings or ()
    ]

    assert published == [("gateway", "8000/tcp", "127.0.0.1")]


def test_redis_wants_its_password_and_keeps_an_append_only_file(stack):
    [redis] = stack.containers("redis")

    assert b"NOAUTH" in redis.exec_run(["env", "-u", "REDISCLI_AUTH", "redis-cli", "ping"]).output
    assert "aof_enabled:1" in stack.redis("info", "persistence")


async def test_the_operator_s_rules_file_applies(stack, first_key):
    async with Exchange(stack.url, first_key) as exchange:
        assert "2030-05-14" in (await exchange.public.get("/public/calendar/2030-05")).text


def test_a_frozen_service_fails_its_health_check_and_a_dead_one_is_started_again(stack):
    owner = stack.owners()["clock"]
    clock = stack.container(owner.container)
    assert passes_health_check(clock)

    clock.exec_run(["sh", "-c", f"kill -STOP {owner.pid}"])
    eventually(lambda: not passes_health_check(clock), "the health check to fail")
    clock.exec_run(["sh", "-c", f"kill -KILL {owner.pid}"])

    eventually(lambda: is_healthy(clock) and clock.attrs["RestartCount"] == 1, "the restart")


def test_the_gateway_is_not_ready_while_redis_is_away_and_providers_keep_their_logins(stack):
    [gateway], [redis] = stack.containers("gateway"), stack.containers("redis")
    assert stack.redis("acl", "setuser", "siloclear.provider.ESR") == stack.redis("acl", "save") == "OK"

    redis.stop()
    assert not passes_health_check(gateway)
    redis.start()

    eventually(lambda: is_healthy(redis) and passes_health_check(gateway), "the gateway to be ready")
    assert "siloclear.provider.ESR" in stack.redis("acl", "users")


async def test_an_allocator_killed_during_the_close_leaves_the_invoices_right_and_they_outlive_the_containers(
    stack, first_key
):
    async with Exchange(stack.url, first_key) as exchange:
        operator = exchange.operator
        await open_market(exchange)
        provider = (await exchange.new_client("provider", "ESR")).secret
        assert send_receipts(exchange.url, provider) == ["0055"]
        assert await trade(exchange) == ["N5", "N6"]
        victim = scale_to_three_allocators(stack)

        # Without the maize positions, the victim can commit the first part of its close and no more.
        await exchange.report(positions_in("WEAT"), product="WEAT")
        await exchange.move_to("14:15:01")
        await operator.until("/waits", lambda waits: "WMAZ positions" in str(waits))
        await operator.until("/public/products/WEAT", lambda status: status["stage"] == "completed")
        victim.pause()
        await exchange.report(positions_in("WMAZ"), product="WMAZ")
        assert victim.id.startswith(stack.owners()["allocator.WMAZ"].container)
        assert {row["product"] for row in await operator.all("/allocations", day=DAY)} == {"WEAT"}
        victim.kill()

        await operator.until("/public/products/WMAZ", lambda status: status["stage"] == "completed")
        expected = {key_of(row): amounts_of(row) for row in rows_of(EXAMPLE / "expected/totals.csv")}
        tons = sum(amounts["tons"] for amounts in expected.values())
        invoices = await operator.until("/invoices", lambda rows: sum(row["tons"] for row in rows) >= tons)
        assert totals([await operator.read(f"/invoices/{row['invoice']}/lines") for row in invoices]) == expected
        assert victim.wait()["StatusCode"] == 137
        assert not victim.id.startswith(stack.owners()["allocator.WMAZ"].container)
        pdf = await operator.get(f"/invoices/{invoices[0]['invoice']}/pdf")
        assert ISSUER in PdfReader(BytesIO(pdf.content)).pages[0].extract_text()
    stack.siloclear("audit")

    stack.compose("stop")
    assert {it.attrs["State"]["ExitCode"] for it in stack.containers() if it != victim} == {0}
    stack.compose("down")
    stack.compose("up", "--wait")
    async with Exchange(stack.url, first_key) as exchange:
        assert await exchange.operator.all("/invoices") == invoices
    stack.siloclear("audit")


async def open_market(exchange):
    await exchange.move_to("09:00", DAY)
    await exchange.operator.make("/providers", provider="ESR")
    for table, query in {"accounts": {}, "silos": {}, "tariffs": {}, "prices": {"day": DAY}}.items():
        content = (EXAMPLE / f"{table}.csv").read_bytes()
        assert not (await exchange.operator.do("POST", f"/uploads/{table}", content=content, params=query))["refused"]


def send_receipts(url, key):
    """Gives those that were refused."""
    refused = []
    with ProviderClient(url, key) as provider:
        for row in rows_of(EXAMPLE / "receipts.csv"):
            typed = {"tons": Decimal(row["tons"]), "storage_paid_to": date.fromisoformat(row["storage_paid_to"])}
            try:
                provider.issue(**row | typed)
            except Rejected:
                refused.append(row["receipt"])
    return refused


async def trade(exchange):
    """Sends the notices and orders that come before the close, and gives the notices that were refused."""
    operator, refused, bids = exchange.operator, [], {}
    rows = rows_of(EXAMPLE / "notices.csv") + rows_of(EXAMPLE / "orders.csv")
    for row in sorted((row for row in rows if row["time"] < "14:15"), key=lambda row: row["time"]):
        await exchange.move_to(row.pop("time"))
        fields = {
            name: cell for name, cell in row.items() if cell and name not in ("notice", "order", "side", "receipt")
        }
        if "notice" in row:
            notice = fields | {"receipts": [row["receipt"]], "confirmed": "efp_with" in fields}
            refused += [] if (await operator.post("/notices", json=notice)).is_success else [row["notice"]]
        elif row["side"] == "offer":
            await operator.make("/offers", **fields | {"receipts": [row["receipts"]]})
        elif row["side"] == "bid":
            bids[row["order"]] = await operator.make("/bids", **fields | {"contracts": int(row["contracts"])})
        else:
            await operator.do("DELETE", f"/orders/{bids[row['order']]}")
    return refused


def scale_to_three_allocators(stack):
    """Gives the one that has white maize. Another has wheat, and the third stands by."""

    def divided():
        owners = stack.owners()
        maize, wheat = (owners[f"allocator.{product}"].container for product in PRODUCTS)
        return maize != wheat and maize

    stack.compose("up", "--wait", "--scale", "allocator=3")
    assert [is_healthy(container) for container in stack.containers("allocator")] == [True] * 3
    return stack.container(eventually(divided, "the allocators to divide the products"))


def positions_in(product):
    rows = rows_of(EXAMPLE / "positions.csv")
    return {row["account"]: int(row["contracts"]) for row in rows if row["product"] == product}


def key_of(invoice):
    return invoice["kind"], invoice["account"], invoice["product"]


def amounts_of(invoice):
    return {name: Decimal(invoice[name]) for name in AMOUNTS}


def totals(invoices):
    sums = defaultdict(Counter)
    for invoice in invoices:
        sums[key_of(invoice)].update(amounts_of(invoice))
    return {key: dict(amounts) for key, amounts in sums.items()}
