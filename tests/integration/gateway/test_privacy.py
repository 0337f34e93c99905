"""Who bid, who is long and who sold: no answer, feed, event, PDF or error tells the other side."""

import asyncio
import io
import json
from contextlib import AsyncExitStack

from pypdf import PdfReader

from tests.integration.gateway import busy_market
from tests.integration.gateway.access import PUBLIC, is_event_stream, prepare_mornings, prepare_subjects, table
from tests.integration.gateway.busy_market import BUYER, PARTIES, SELLER, THIRD
from tests.support.exchange import bid, exchange_on, receipt

BUYERS = {"MILL", "FEED", "MEM2", "CLR2"}
SELLERS = {"FARM", "MEM1", "CLR1"}
"""Accounts' names, addresses and VAT numbers hold their codes too. COOP has only an EFP, with THRD."""
LAST = "987"
"""The premium of a last bid, and the number of last receipts, which end the streams."""


def text_of(response):
    if is_event_stream(response):
        return ""
    if response.headers["content-type"] == "application/pdf":
        pdf = PdfReader(io.BytesIO(response.content))
        return f"{response.headers} {pdf.metadata} {[page.extract_text() for page in pdf.pages]}"
    return f"{response.headers} {response.text}"


def named(names, told):
    return {(name, where) for where, text in told for name in names if name in text}


async def everything_told(client, role, side, ids, paths):
    """By every request in the access table that the role may make, and by some more paths."""
    told = [(path, text_of(await client.get(path))) for path in paths]
    for route, rule in table().items():
        for ask in rule.asks if rule.roles is PUBLIC or role in rule.roles else ():
            if role != "operator" or route.startswith("GET"):
                response = await ask.send(client, route, ids, side)
                text = text_of(response)
                for name in ask.names(route) if response.is_error else ():
                    text = text.replace(ids[name], "what was asked for")
                told.append((route, text))
    return told


async def heard(stream, path):
    told = []
    async for event in stream:
        told.append((f"{path} {event['event']}", json.dumps(event["data"])))
        if f'"receipt": "{LAST}' in told[-1][1] or f'"premium": {LAST}' in told[-1][1]:
            break
    return told


async def test_neither_side_learns_who_the_other_is(settings):
    async with exchange_on(busy_market.with_both_products(settings)) as exchange, AsyncExitStack() as streams:
        await busy_market.open_market(exchange)
        watchers = {(None, THIRD): exchange.public, ("operator", SELLER): exchange.operator}
        for role in ("member", "clearing_member"):
            watchers |= {(role, side): await exchange.client(role, it) for side, it in enumerate(PARTIES[role])}
        hearing = [
            (who, asyncio.create_task(heard(await streams.enter_async_context(client.events(path)), path)))
            for who, client in watchers.items()
            for path in (("/changes", "/events/stream") if who[0] else ("/public/changes",))
        ]

        await prepare_mornings(exchange)
        await busy_market.trade_and_close(exchange)
        for role, party in (("provider", "PRVA"), ("storage_operator", "OPA")):
            before_title = await (await exchange.client(role, party)).all("/events")
            assert any(event["receipt"]["state"] == "sold" for event in before_title)
            assert not named(BUYERS, [(role, json.dumps(before_title))])
        await busy_market.settle(exchange)
        ids = await busy_market.leave_business_open(exchange)
        await prepare_subjects(exchange, ids)
        operator = exchange.operator
        for holder in ("FARM", "MILL", "THRD"):
            await operator.make("/receipts", **receipt(f"{LAST}-{holder}", holder=holder))
        await operator.make("/bids", **bid(premium=int(LAST), silo="South"))

        paths = [f"/receipts/{row['receipt']}" for row in await operator.all("/receipts") if LAST not in row["receipt"]]
        for row in await operator.all("/invoices"):
            paths += [f"/invoices/{row['invoice']}/{ending}" for ending in ("lines", "pdf")]
        paths += [f"/credit-notes/{row['credit_note']}/pdf" for row in await operator.all("/credit-notes")]
        told = {who: await everything_told(client, *who, ids, paths) for who, client in watchers.items()}
        for who, task in hearing:
            told[who] += await task

    secrets = {SELLER: BUYERS, BUYER: SELLERS, THIRD: BUYERS | SELLERS}
    seen_by_operator = named(BUYERS | SELLERS, told.pop(("operator", SELLER)))
    assert {("MILL", f"/invoices/{ids['invoice']}/pdf"), ("MILL", "/changes orders")} <= seen_by_operator
    assert {who: found for who in told if (found := named(secrets[who[1]], told[who]))} == {}
