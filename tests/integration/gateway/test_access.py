"""Every route, tried by every role. The table is in the `access` package."""

import asyncio
import secrets
from contextlib import asynccontextmanager
from functools import reduce

import pytest
import pytest_asyncio

from siloclear.settings import Settings
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES
from tests.integration.gateway.access import OVERSEERS, PUBLIC, prepare_mornings, prepare_subjects, route_of, table
from tests.integration.gateway.busy_market import ACCOUNTS, PARTIES, PRODUCTS, make_busy, snapshot
from tests.support.exchange import exchange_on, receipt

pytestmark = pytest.mark.asyncio(loop_scope="module")
TABLE = table()
KEYED = {route: rule for route, rule in TABLE.items() if rule.roles is not PUBLIC}


async def _acknowledge(reader, writer):
    await reader.readuntil(b"\r\n\r\n")
    writer.write(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
    await reader.read()
    writer.close()


@asynccontextmanager
async def busy_exchange(redis_url, data):
    """With the notifier, which posts to a receiver of the test's own."""
    settings = Settings(redis=redis_url, namespace=secrets.token_hex(6), data=data, products=PRODUCTS, seed="01")
    async with (
        await asyncio.start_server(_acknowledge, "127.0.0.1", 0) as receiver,
        exchange_on(settings, (*DELIVERY_SERVICES, "idx", "notifier")) as exchange,
    ):
        ids = exchange.ids = await make_busy(exchange, prepare_mornings)
        await prepare_subjects(exchange, ids)
        ids["receiver"] = f"http://127.0.0.1:{receiver.sockets[0].getsockname()[1]}/"
        for provider in PARTIES["provider"]:
            await exchange.operator.do("PUT", f"/providers/{provider}/webhook", {"url": ids["receiver"]})
            await exchange.operator.make("/receipts", **receipt(f"R-{provider}", provider=provider))
        await exchange.operator.until(
            "/webhooks", lambda rows: [bool(row["delivered"]) and not row["waiting"] for row in rows] == [True, True]
        )
        exchange.sides = {role: [await exchange.client(role, it) for it in codes] for role, codes in PARTIES.items()}
        exchange.document = (await exchange.public.get(f"{exchange.url}/openapi.json")).json()
        yield exchange


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def shared_exchange(redis_url, tmp_path_factory):
    async with busy_exchange(redis_url, tmp_path_factory.mktemp("busy")) as exchange:
        exchange.revoked = await exchange.new_client("operator", "gone")
        await exchange.revoked.read("/me")
        await exchange.operator.do("DELETE", f"/keys/{exchange.revoked.key}")
        yield exchange


@pytest_asyncio.fixture(loop_scope="module")
async def busy(shared_exchange):
    """No test that uses it may change anything."""
    before = await snapshot(shared_exchange)
    yield shared_exchange
    assert await snapshot(shared_exchange) == before


def operations(exchange):
    paths = exchange.document["paths"]
    return {route_of(method, path): it for path, methods in paths.items() for method, it in methods.items()}


def collections(exchange):
    """The routes that give pages, each with its path."""
    return {
        route: TABLE[route].asks[0].path or route.split()[1]
        for route, operation in operations(exchange).items()
        if route.startswith("GET") and {"after", "limit"} <= {it["name"] for it in operation.get("parameters", ())}
    }


async def test_the_table_and_the_document_agree_on_every_route_and_its_roles(busy):
    documented = {route: it.get("x-roles") for route, it in operations(busy).items()}
    assert documented == {route: rule.roles and sorted(rule.roles) for route, rule in TABLE.items()}


async def test_every_rule_for_parties_shows_what_keeps_them_apart():
    assert not [
        route
        for route, rule in KEYED.items()
        if rule.roles - OVERSEERS - rule.rows_by.keys()
        and not (rule.shared or any(ask.names(route) for ask in rule.asks))
    ]


async def test_only_public_routes_answer_without_a_good_key(busy):
    for client in (busy.public, busy.with_secret("sck_made_up"), busy.revoked):
        for route, rule in TABLE.items():
            response = await rule.asks[0].send(client, route, busy.ids)
            assert response.status_code == (200 if rule.roles is PUBLIC else 401), route


async def test_a_role_that_the_table_leaves_out_is_forbidden(busy):
    for route, rule in KEYED.items():
        for role in PARTIES.keys() - rule.roles:
            response = await rule.asks[0].send(busy.sides[role][0], route, busy.ids)
            assert (response.status_code, response.json()["code"]) == (403, "not_allowed"), (route, role)


async def test_another_partys_id_is_answered_as_one_that_does_not_exist(busy):
    made_up = {name: f"NO-{name}" for name in busy.ids}
    for route, rule in KEYED.items():
        for ask in (ask for ask in rule.asks if ask.names(route)):
            for role in rule.roles - OVERSEERS:
                for side, stranger in enumerate(busy.sides[role]):
                    if side != ask.whose:
                        real, unreal = [await ask.send(stranger, route, ids, side) for ids in (busy.ids, made_up)]
                        expected = reduce(
                            lambda it, n: it.replace(made_up[n], busy.ids[n]), ask.names(route), unreal.text
                        )
                        assert (real.status_code, real.text) == (unreal.status_code, expected), (route, role, side)


async def test_every_collection_has_rows_to_hide(busy):
    assert [route for route, path in collections(busy).items() if not await busy.operator.all(path)] == []


async def test_each_party_lists_its_own_rows_and_no_others(busy):
    def owner(row, role, field):
        code = reduce(dict.get, field.split("."), row)
        if field == role:
            return code
        return {"member": ACCOUNTS.get(code), "clearing_member": f"CLR{ACCOUNTS.get(code, '?')[-1]}"}.get(role, code)

    for route, path in collections(busy).items():
        rule, rows = TABLE[route], await busy.operator.all(path)
        assert await busy.sides["auditor"][0].all(path) == rows
        for role in (rule.roles or set()) - OVERSEERS:
            for party, client in zip(PARTIES[role], busy.sides[role], strict=True):
                own = [row for row in rows if rule.shared or owner(row, role, rule.rows_by[role]) == party]
                assert await client.all(path) == own, (route, party)


async def test_every_collection_can_be_paged_in_every_order(busy):
    for view in (view for view in busy.process.stores["gateway"].views if view.summary):
        path = f"{'/public' * view.public}/{view.name}"
        count = len(await busy.operator.all(path))
        for name, is_decimal in view.sortable.items():
            rows = await busy.operator.all(path, sort=name)
            values = [float(row[name]) if is_decimal else row[name] for row in rows if row[name] is not None]
            assert (len(rows), values) == (count, sorted(values)), (path, name)
            assert await busy.operator.all(path, sort=f"-{name}", limit=count // 3 + 1) == rows[::-1], (path, name)


async def test_each_role_in_the_table_reaches_its_own_things(redis_url, tmp_path):
    """So the ids that were hidden from the others are real. A rule of the market may still refuse a write."""
    async with busy_exchange(redis_url, tmp_path) as exchange:
        for route, rule in sorted(KEYED.items(), key=lambda entry: not entry[0].startswith("GET")):
            for ask in rule.asks:
                for role in sorted(rule.roles, key=OVERSEERS.__contains__):
                    client = exchange.sides[role][0 if role in OVERSEERS else ask.whose]
                    response = await ask.send(client, route, exchange.ids, ask.whose)
                    if not response.is_success:
                        failure = route, role, response.text
                        assert not route.startswith("GET"), failure
                        assert response.status_code in (409, 422), failure
                        assert response.json()["code"] not in ("invalid_request", "unusable_file"), failure
