"""The event feed, and changes as server-sent events."""

from contextlib import AsyncExitStack

from siloclear_gateway import changes
from siloclear_gateway.http import event_stream
from tests.support.exchange import Client, bid, exchange_on, receipt


async def issue(exchange, *numbers, provider="PRVA"):
    commands = [{"id": it, "command": {"type": "IssueReceipt", **receipt(it, provider=provider)}} for it in numbers]
    await exchange.operator.do("POST", "/batches", {"commands": commands})


async def test_the_feed_pages_in_order_and_its_stream_resumes_where_it_broke_off(exchange):
    provider = await exchange.client("provider", "PRVA")
    await issue(exchange, "A1", "A2")
    await issue(exchange, "B1", provider="PRVB")
    await issue(exchange, "A3")
    feed = await provider.all("/events", limit=2)
    assert [(it["position"], it["receipt"]["receipt"]) for it in feed] == [(1, "A1"), (2, "A2"), (4, "A3")]
    assert await provider.read("/events", after=4) == {"items": [], "after": 4, "more": False}

    async with provider.events("/events/stream", after=1) as stream:
        assert await anext(stream) == {"id": "2", "event": "receipt", "data": feed[1]}
    async with provider.events("/events/stream", headers={"Last-Event-ID": "2"}, after=1) as stream:
        assert (await anext(stream))["data"] == feed[2]
        await issue(exchange, "B2", provider="PRVB")
        await issue(exchange, "A4")
        assert (await anext(stream))["id"] == "6"


async def test_a_listener_that_missed_changes_is_told_to_fetch_again(exchange, monkeypatch):
    monkeypatch.setattr(changes, "MOST_UNREAD", 3)
    async with exchange.operator.events("/changes", views="receipts") as stream:
        assert (await anext(stream))["event"] == "reset"
        await issue(exchange, "A", "B", "C")
        assert [(await anext(stream))["data"]["receipt"] for _ in range(3)] == ["A", "B", "C"]
        await issue(exchange, "D", "E", "F", "G")
        assert (await anext(stream))["event"] == "reset"
        await issue(exchange, "H")
        assert (await anext(stream))["data"]["receipt"] == "H"


async def test_a_member_hears_that_a_receipt_has_gone_and_not_where(exchange):
    await issue(exchange, "R1")
    member = await exchange.client("member", "MEM1")
    async with (
        member.events("/changes", views="receipts") as own,
        exchange.operator.events("/changes", views="receipts") as every,
    ):
        for holder in ("COOP", "MILL"):
            await exchange.operator.make("/receipts/R1/transfer", to=holder)
        for stream, last in ((own, ("receipts.removed", "COOP")), (every, ("receipts", "MILL"))):
            heard = [await anext(stream) for _ in range(3)]
            assert [(it["event"], it["data"]["holder"]) for it in heard[1:]] == [("receipts", "COOP"), last]


async def test_only_what_may_be_read_may_be_listened_to(exchange):
    member = await exchange.client("member", "MEM1")
    for client, path, views in (
        (member, "/changes", "keys"),
        (exchange.operator, "/changes", "key-hashes"),
        (exchange.public, "/public/changes", "board,orders"),
    ):
        assert (await client.get(path, params={"views": views})).json()["code"] == "bad_views"
    async with exchange.public.events("/public/changes") as stream:
        await exchange.operator.do("DELETE", f"/orders/{await exchange.operator.make('/bids', **bid())}")
        assert [(await anext(stream))["event"] for _ in range(3)] == ["reset", "board", "board.removed"]


async def test_stopping_with_a_stream_open_logs_no_fault(settings, caplog):
    async with AsyncExitStack() as outlasting, exchange_on(settings, ["registry"]) as exchange:
        client = await outlasting.enter_async_context(Client(exchange.url))
        assert (await anext(await outlasting.enter_async_context(client.events("/public/changes"))))["event"] == "reset"
    assert caplog.records == []


async def test_a_stream_ends_with_its_key(exchange, monkeypatch):
    monkeypatch.setattr(event_stream, "QUIET_SECONDS", 0.1)
    member = await exchange.client("member", "MEM1")
    async with member.events("/changes") as changed, member.events("/events/stream") as feed:
        await exchange.operator.do("DELETE", f"/keys/{member.key}")
        await issue(exchange, "R1")
        assert [event["event"] async for event in changed] == ["reset"]
        assert [event async for event in feed] == []
