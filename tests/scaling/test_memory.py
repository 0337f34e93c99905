"""Redis holds only the end of each stream, and the journals hold the rest."""

import asyncio
from datetime import date

import pytest

from siloclear.runtime import partition, relay
from tests.scaling.fleet import Fleet, until
from tests.scaling.servers import HOST, Servers
from tests.support.commands import Services
from tests.support.exchange import Exchange, exchange_on, receipt
from tests.support.market import issue, market_on, member, tender

DAYS = [date(2021, 7, day) for day in (5, 6, 7, 8, 9, 12, 13, 14, 15)]
RECEIPTS = 3


@pytest.fixture(autouse=True)
def eager_trimming(monkeypatch):
    monkeypatch.setattr(relay, "GRACE_CHECKS", 1)
    monkeypatch.setattr(relay, "KEPT", 2)
    for module in (partition, relay):
        monkeypatch.setattr(module, "CHECK_SECONDS", 0.4)


async def trimmed(transport):
    """Waits until every stream is short, and gives the bytes that each key takes."""
    redis, pattern = transport.redis, transport.key("*")

    async def longest():
        return max([await redis.xlen(key) async for key in redis.scan_iter(pattern, 1000, "stream")])

    async with asyncio.timeout(30):
        while await longest() > relay.KEPT:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    return {key: await redis.memory_usage(key, samples=0) or 0 async for key in redis.scan_iter(pattern, 1000)}


@pytest.fixture
def exact_server(tmp_path):
    """By default a stream frees its entries a hundred at a time, which would hide so small a market."""
    with Servers(tmp_path) as servers:
        yield f"redis://:secret@{HOST}:{servers.valkey('secret', 'stream-node-max-entries 1').port}"


async def test_memory_stays_flat_while_the_journals_grow(settings, exact_server):
    settings = settings.model_copy(update={"redis": exact_server})
    memory, entries = [], []
    async with market_on(settings) as market:
        await market.set_up(str(DAYS[0]), "09:00")
        for day in DAYS:
            await market.move_to("10:00", str(day))
            numbers = [f"R{day:%d}-{n}" for n in range(RECEIPTS)]
            for number in numbers:
                await market.do(issue(number))
            await market.do(tender(f"N{day:%d}", *numbers), sender=member("MEM1"))
            await market.close({"FARM": -RECEIPTS, "MILL": RECEIPTS})
            if day in DAYS[2::3]:
                memory.append(await trimmed(market.process.transport))
                entries.append(len(Services(None, settings.data).journal("")))
    assert entries[-1] > 2 * entries[0]
    assert memory[-1].keys() == memory[0].keys()
    assert sum(memory[-1].values()) < 1.5 * sum(memory[0].values())


async def test_new_gateway_rebuilds_from_trimmed_history_and_agrees_with_the_old(settings):
    async with exchange_on(settings) as old:
        await old.set_up()
        numbers = [f"R{n}" for n in range(3 * relay.KEPT)]
        for number in numbers:
            await old.operator.make("/receipts", **receipt(number))
        await old.operator.make("/notices", account="FARM", receipts=numbers)
        await old.close({"FARM": -len(numbers), "MILL": len(numbers)})
        transport = old.process.transport
        await trimmed(transport)
        for stream in ("registry", "registry.WMAZ"):
            [(first, _)] = await transport.redis.xrange(transport.key(stream), count=1)
            assert first != b"1-0"

        with Fleet(settings) as fleet:
            fleet.serve("gateway", clock="manual")
            address = settings.data / "gateway-2.url"
            url = await until(lambda: address.exists() and address.read_text().strip(), "the second gateway")
            async with Exchange(url, old.operator.secret) as new:
                await new.operator.until("/me")
                await check_keys(old, new)
                await check_keys(new, old)
                await new.operator.make("/receipts", **receipt("LATE"))
                await old.operator.until("/receipts/LATE")
                await check_answers(old, new)


async def check_keys(issuer, other):
    issued = await issuer.new_client("member", "MEM1")
    elsewhere = other.with_secret(issued.secret)
    assert await elsewhere.until("/me") == await issued.read("/me")
    await other.operator.do("DELETE", f"/keys/{issued.key}")
    async with asyncio.timeout(30):
        while (await issued.get("/me")).status_code != 401:  # noqa: ASYNC110
            await asyncio.sleep(0.02)


async def check_answers(old, new):
    for path in ("/receipts", "/notices", "/allocations", "/invoices", "/accounts", "/silos", "/events"):
        rows = await old.operator.all(path)
        assert rows
        await new.operator.until(path, rows.__eq__)
    page = await old.operator.read("/events", limit=5)
    assert page == await new.operator.read("/events", limit=5)
    assert await new.operator.all("/events", after=page["after"]) == (await old.operator.all("/events"))[5:]
