"""The exchange operator's pages, as an operator works them."""

import asyncio
import re
from urllib.parse import parse_qsl, urlsplit

from siloclear_gateway.subjects import health
from tests.support.console import visitor
from tests.support.exchange import exchange_on, receipt


async def tender(exchange):
    await exchange.operator.make("/receipts", **receipt("R1"))
    await exchange.operator.make("/notices", account="FARM", receipts=["R1"])


async def waiting_for(exchange, guest, words):
    await exchange.operator.until("/waits", lambda rows: any(words in need for row in rows for need in row["needs"]))
    return await guest.page("/today")


async def follow(guest, page, path, **typed):
    """Sends the form that a link on the page leads to, with what the link fills in."""
    address = next(link for link in page.links if link.startswith(path) and "&" in link)
    return await guest.submit(path, **dict(parse_qsl(urlsplit(address).query)) | typed, step="confirm")


async def test_today_leads_the_operator_from_each_wait_to_what_supplies_it(settings):
    async with exchange_on(settings.model_copy(update={"draw_beacon": "a sample beacon"})) as exchange:
        await exchange.set_up()
        await tender(exchange)
        operator, auditor = await visitor(exchange, "operator"), await visitor(exchange, "auditor")
        extended = await operator.submit("/do/extend", minutes=10, reason="A line was down", step="confirm")
        assert "Closes 14:25" in extended.text
        await exchange.move_to("14:25:01")
        page = await waiting_for(exchange, operator, "positions")
        assert "/uploads?table=positions&day=2021-07-09" in page.links
        read_only = await auditor.page("/today")
        assert "WMAZ waits for the WMAZ positions" in read_only.text
        assert not [link for link in read_only.links if link.startswith(("/do/", "/uploads"))]

        await exchange.report({"FARM": -1})
        assert "WMAZ is blocked" in (await waiting_for(exchange, operator, "corrected")).text
        await exchange.report({"FARM": -2, "MILL": 2})
        page = await waiting_for(exchange, operator, "public value")
        assert "is blocked" not in page.text
        await follow(operator, page, "/do/public-value", value="ab" * 16)
        await follow(operator, await waiting_for(exchange, operator, "MTM"), "/do/give-mtm", mtm="3000")
        await exchange.operator.until("/invoices")
        await exchange.operator.until("/public/products/WMAZ", lambda it: it["stage"] == "completed")
        await exchange.operator.until("/public/prices")
        await exchange.operator.until("/waits", lambda rows: not rows)
        assert "WMAZ Completed 9 Jul 2021 2021-07 1 3,000.00 9 Jul 2021" in (await operator.page("/today")).text


async def test_an_mtm_is_overridden_until_invoiced_and_a_default_is_dealt_with(exchange):
    await tender(exchange)
    operator = await visitor(exchange, "operator")
    await exchange.operator.make("/prices", product="WMAZ", expiry="2021-07", day="2021-07-09", mtm=3000)
    await follow(operator, await operator.page("/corrections"), "/do/override-mtm", mtm="3010", reason="A bad print")
    await exchange.operator.until("/public/prices", lambda rows: rows[0]["source"] == "override")
    await exchange.report({"FARM": -1, "MILL": 1})
    await exchange.move_to("14:15:01")
    await exchange.operator.until("/invoices")
    await exchange.move_to("12:30", "2021-07-12")
    await exchange.operator.until("/defaults")
    page = await operator.page("/corrections")
    assert "3,010.00 Override 3,000.00 A bad print" in page.text
    assert (await follow(operator, page, "/do/override-mtm", mtm="3020", reason="Again")).status == 422
    await follow(operator, page, "/do/penalty", penalty="250", reason="The bank was down")
    after = await follow(operator, page, "/do/cancel-invoice", reason="Unpaid")
    (default,) = await exchange.operator.all("/defaults")
    assert (default["penalty"], default["status"]) == ("250.00", "cancelled")
    assert not [link for link in after.links if link.startswith("/do/pay")]


async def test_accounts_silos_and_tariffs_are_kept_from_the_console(exchange):
    operator, read = await visitor(exchange, "operator"), exchange.operator.read
    account = {"account": "AAA", "member": "MEM1", "clearing_member": "CLR1", "vat_registered": "false"}
    page = await operator.submit("/do/register-account", **account, hedger="true", step="confirm")
    await follow(operator, page, "/do/update-account", name="Sample Farm")
    changed = await read("/accounts/AAA")
    assert (changed["name"], changed["hedger"], changed["vat_registered"]) == ("Sample Farm", True, False)
    await operator.submit("/do/register-silo", silo="East", operator="OPA", capacity_tons="20000", step="confirm")
    assert (await read("/silos/East"))["operator"] == "OPA"
    await follow(operator, page, "/do/set-tariff", rand_per_ton="120")
    assert [it["rand_per_ton"] for it in await exchange.operator.all("/tariffs", item="location")] == ["120"]


async def test_a_secret_is_shown_once_and_a_revoked_key_stops_working(exchange):
    operator = await visitor(exchange, "operator")
    wanted = {"role": "member", "party": "MEM2", "once": "a", "step": "confirm"}
    secret = re.search(r"sck_\S+", (await operator.submit("/do/issue-key", **wanted)).text)[0]
    assert "sck_" not in (await operator.submit("/do/issue-key", **wanted)).text
    member = exchange.with_secret(secret)
    await operator.submit("/do/revoke-key", key=(await member.read("/me"))["key"], step="confirm")
    assert (await member.get("/me")).status_code == 401

    await operator.submit("/do/register-provider", provider="PRVC", step="confirm")
    assert (await operator.submit("/do/set-webhook", provider="PRVC", url="nowhere", step="confirm")).status == 422
    assert (
        "whsec_" in (await operator.submit("/do/set-webhook", provider="PRVC", url=exchange.url, step="confirm")).text
    )
    page = await operator.page("/access")
    assert "whsec_" not in page.text
    await follow(operator, page, "/do/remove-webhook")
    assert (await exchange.operator.read("/providers/PRVC"))["webhook_url"] is None


async def test_health_names_a_service_that_is_not_running_and_gives_up_on_a_silent_redis(exchange, monkeypatch):
    operator = await visitor(exchange, "operator")
    found = await exchange.operator.until("/health", lambda rows: sum(it["state"] == "down" for it in rows) == 2)
    assert {it["partition"] for it in found if it["state"] == "down"} == {"clock", "notifier"}
    page = await operator.page("/today")
    assert "Services 2 down" in page.text
    assert "Allocator Up" in page.text

    monkeypatch.setattr(health, "SURVEY_SECONDS", 0.01)
    monkeypatch.setattr(health, "survey", lambda *_: asyncio.Event().wait())
    assert (await exchange.operator.get("/health")).status_code == 503
    assert health.NO_ANSWER in (await operator.page("/today")).text
