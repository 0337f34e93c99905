"""Rows and their changes, after the less usual turns of events."""

import asyncio

from tests.support.exchange import bid, exchange_on, receipt
from tests.support.operators import SITE, STANDING


async def test_an_upload_cannot_mark_a_day_that_has_not_started(exchange):
    table = b"product,expiry,mtm\nWMAZ,2021-07,3000\n"
    for day, codes in (("2021-07-14", ["bad_day"]), ("2021-07-09", [])):
        uploaded = await exchange.operator.post("/uploads/prices", params={"day": day}, content=table)
        assert [row["code"] for row in uploaded.json()["refused"]] == codes
    assert [mark["day"] for mark in await exchange.public.all("/public/prices")] == ["2021-07-09"]


async def test_the_board_counts_only_the_tendered_grain_that_is_still_unsold(exchange):
    operator = exchange.operator

    async def tendered(volume):
        rows = await exchange.public.until("/public/board", lambda rows: rows and rows[0]["volume"] == volume)
        return rows[0]["tendered"]

    await operator.make("/receipts", **receipt("A", tons=500))
    await operator.make("/offers", account="FARM", receipts=["A"], premium=10)
    await operator.make("/bids", **bid(contracts=1))
    notice = await operator.make("/notices", account="FARM", receipts=["A"])
    assert await tendered(volume=1) == 4
    await operator.make("/bids", **bid(contracts=2))
    assert await tendered(volume=3) == 2
    await operator.do("DELETE", f"/notices/{notice}")
    assert await tendered(volume=3) == 0


async def test_a_silos_old_operator_hears_that_its_receipts_have_gone(exchange):
    await exchange.operator.make("/receipts", **receipt("A"))
    old = await exchange.client("storage_operator", "OPA")
    async with old.events("/changes", views="receipts") as changes:
        assert (await anext(changes))["event"] == "reset"
        await exchange.operator.make("/silos/North/owner", operator="OPB", standing=STANDING, site=SITE)
        heard = await anext(changes)
    assert (heard["event"], heard["data"]["receipt"], heard["data"]["operator"]) == ("receipts.removed", "A", "OPA")


async def test_the_first_listener_hears_a_batch_that_was_under_way_when_it_came(exchange, monkeypatch):
    gateway, reached, go_on = exchange.process.stores["gateway"], asyncio.Event(), asyncio.Event()

    async def pause_once():
        if any(change.view.name == "receipts" for change in gateway.changes.uncommitted):
            reached.set()
            await go_on.wait()

    monkeypatch.setattr(gateway, "finish_batch", pause_once)
    issuing = asyncio.create_task(exchange.operator.make("/receipts", **receipt("A")))
    await asyncio.wait_for(reached.wait(), 30)
    async with exchange.operator.events("/changes", views="receipts") as changes:
        assert (await anext(changes))["event"] == "reset"
        assert await exchange.operator.all("/receipts") == []
        go_on.set()
        assert (await anext(changes))["data"]["receipt"] == "A"
    await issuing


async def test_a_gateway_is_rebuilt_from_a_history_with_a_product_that_it_does_not_serve(settings):
    both = ("WMAZ", "YMAZ")
    async with exchange_on(settings.model_copy(update={"products": both})) as exchange:
        await exchange.set_up(products=both)
        await exchange.move_to("14:15:01")
        for product in both:
            await exchange.public.until(f"/public/products/{product}", lambda it: it["stage"] == "completed")
    for path in settings.data.glob("gateway*.sqlite*"):
        path.unlink()
    one = settings.model_copy(update={"products": ("WMAZ",)})
    async with exchange_on(one, secret=exchange.operator.secret) as exchange:
        rows = await exchange.public.until("/public/products", lambda rows: rows and rows[0]["stage"] == "completed")
    assert [row["product"] for row in rows] == ["WMAZ"]


async def test_receipts_that_the_operator_loads_reach_their_provider(exchange):
    operator, provider = exchange.operator, await exchange.client("provider", "PRVA")
    table = "receipt,silo,product,grade,origin,tons,holder,storage_paid_to\n{},North,WMAZ,WM1,ZA,100,FARM,2021-06-30\n"
    await operator.do("POST", "/uploads/receipts?provider=prva", content=table.format("A"))
    await operator.do("POST", "/uploads/receipts", content=table.format("B"))
    assert [it["receipt"] for it in await provider.all("/receipts")] == ["A"]
    await operator.make("/receipts/B/provider", provider="PRVA")
    assert [it["change"] for it in await provider.all("/events")] == ["issued", "provider_assigned"]
    await provider.make("/receipts/B/transfer", to="MILL")
    assert (await operator.post("/receipts/B/provider", json={"provider": "PRVB"})).json()["code"] == "has_provider"


async def test_a_mistyped_clearing_member_has_no_statement(exchange):
    assert (await exchange.operator.get("/statements/NOBODY/2021-07-12")).json()["code"] == "unknown_clearing_member"
