"""The console as people work it."""

import asyncio
import re

import pytest
from playwright.async_api import expect
from pypdf import PdfReader

from tests.support.console import register
from tests.support.exchange import bid, exchange_on, receipt

pytestmark = pytest.mark.asyncio(loop_scope="module")

BID_AT_NORTH = "/do/bid?product=WMAZ&silo=North&grade=WM1&origin=ZA"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


async def upload(page, content, table=None):
    await link(page.get_by_role("navigation"), "Uploads").click()
    if table:
        await page.get_by_label("Table", exact=True).select_option(table)
    file = {"name": "table.csv", "mimeType": "text/csv", "buffer": content}
    await page.get_by_label("File", exact=True).set_input_files(file)
    await button(page, "Preview").click()
    await button(page, "Confirm the upload").click()
    await expect(page.get_by_role("status")).to_contain_text("Refused: 0")


async def test_a_delivery_goes_from_a_providers_upload_to_the_buyers_receipt_and_invoice(exchange, windows):
    await exchange.operator.make("/prices", product="WMAZ", expiry="2021-07", day="2021-07-08", mtm=2950)
    await upload(await windows.open(exchange, "provider", at="/"), register("R1", "R2"))

    seller = await windows.open(exchange, "member", "MEM1", at="/receipts")
    buyer = await windows.open(exchange, "member", "MEM2", at="/board")
    await seller.get_by_label("Tick R1").check()
    await button(seller, "Tender").click()
    # 100 t at R 2,950, less R 100 for the location and 12 days at R 0.50.
    await expect(seller.locator("#estimate-total")).to_have_text("R 284,400.00")
    await button(seller, "Review").click()
    await button(seller, "Give notice").click()
    await expect(seller.get_by_role("status")).to_contain_text("stands")

    await link(buyer, "Bid North").click()
    await buyer.get_by_label("Account").select_option("MILL")
    await buyer.get_by_label("Premium, rand per ton").fill("20")
    await buyer.get_by_label("Contracts").fill("1")
    await button(buyer, "Review").click()
    await button(buyer, "Place the bid").click()
    await link(buyer, "North").click()
    await expect(buyer.locator("#depth")).to_contain_text("1 yours")

    operator = await windows.open(exchange, "operator", at="/uploads")
    await upload(operator, b"account,product,expiry,contracts\nFARM,WMAZ,2021-07,-1\nFEED,WMAZ,2021-07,1", "positions")
    await upload(operator, b"product,expiry,mtm\nWMAZ,2021-07,3000", "prices")
    await exchange.move_to("14:15:01")
    clearing = await windows.open(exchange, "clearing_member", "CLR2", at="/")
    await expect(clearing.locator("#totals")).to_contain_text("291,400.00 by 12:00 on 12 Jul 2021")
    await exchange.move_to("10:00", "2021-07-12")
    await clearing.locator("#statement-rows").get_by_role("link", name="Pay").click()
    await expect(clearing.get_by_label("Amount")).to_have_value("291400.00")
    await button(clearing, "Review").click()
    await button(clearing, "Confirm payment").dblclick()
    await expect(clearing.locator("#totals")).to_contain_text("No payment is left")
    assert len(await exchange.operator.all("/payments")) == 1

    await link(buyer, "Receipts").click()
    await exchange.move_to("14:05")
    await expect(buyer.locator("#receipts-rows tbody tr")).to_have_text([re.compile(r"R1\s*Free\s*MILL")])
    await link(buyer, "Results and invoices").click()
    await buyer.locator("#invoices-rows tbody a").click()
    async with buyer.expect_download() as download:
        await link(buyer, "Download PDF").click()
    printed = PdfReader(await (await download.value).path()).pages[0].extract_text()
    assert all(words in printed for words in ("R1", "MILL", "291,400.00"))
    assert windows.errors == []


async def test_a_page_keeps_typing_and_ticks_through_updates_and_a_lost_connection(settings, windows):
    async with exchange_on(settings) as exchange:
        await exchange.set_up()
        for number in ("R2", "R3"):
            await exchange.operator.make("/receipts", **receipt(number))
        page = await windows.open(exchange, "member", at="/receipts")
        form = await windows.open(exchange, "member", "MEM2", at=BID_AT_NORTH)
        await page.get_by_label("Tick R3").check()
        await page.get_by_label("Search").press_sequentially("Nor")
        await form.get_by_label("Premium, rand per ton").fill("35")
        await exchange.operator.make("/receipts", **receipt("R1"))
        await exchange.operator.make("/bids", **bid(premium=77))
        await expect(link(page, "R1")).to_be_visible()
        await page.keyboard.type("th")
        await expect(form.locator("#depth")).to_contain_text("77")
        await expect(form.get_by_label("Premium, rand per ton")).to_have_value("35")
        assert windows.errors == []
    await expect(page.get_by_role("alert")).to_contain_text("may be out of date")

    same_port = settings.model_copy(update={"port": exchange.operator.base_url.port})
    async with exchange_on(same_port) as exchange:
        await exchange.operator.make("/receipts", **receipt("R4"))
        await expect(link(page, "R4")).to_be_visible()
        await expect(page.locator("#connection")).to_be_hidden()
        await expect(page.get_by_label("Search")).to_have_value("North")
        assert await page.locator("input:checked").evaluate_all("all => all.map(it => it.value)") == ["R3"]
        await expect(page.get_by_role("status")).to_have_text("1 ticked")

        (key,) = [it for it in await exchange.operator.all("/keys") if it["party"] == "MEM1"]
        await exchange.operator.do("DELETE", f"/keys/{key['key']}")
        await exchange.operator.make("/receipts", **receipt("R5"))
        await expect(page.get_by_role("alert")).to_contain_text("Your sign-in has ended")
        await expect(link(page, "R5")).to_have_count(0)


async def test_an_offer_is_made_by_keyboard_alone_and_a_double_press_makes_it_once(exchange, windows):
    await exchange.operator.make("/receipts", **receipt("R1"))
    page = await windows.open(exchange, at="/receipts")

    async def go_to(target, key=None):
        await target.wait_for()
        await page.wait_for_load_state()
        for _ in range(80):
            if await target.evaluate("it => it === document.activeElement"):
                assert await target.evaluate("it => getComputedStyle(it).outlineStyle") != "none"
                return key and await page.keyboard.press(key)
            await page.keyboard.press("Tab")
        raise AssertionError(f"Tab never reaches {target}")

    await go_to(page.get_by_label("Key"))
    await page.keyboard.insert_text((await exchange.client("member", "MEM1")).secret)
    await page.keyboard.press("Enter")
    await page.wait_for_url("/receipts")
    await go_to(link(page, "Skip to the page"), "Enter")
    await go_to(page.get_by_label("Tick R1"), "Space")
    await go_to(button(page, "Offer"), "Enter")
    await go_to(button(page, "Review"), "Enter")
    await expect(page.locator("[aria-invalid]")).to_be_focused()
    await page.keyboard.type("25\n")
    await go_to(button(page, "Place the offer"))
    await asyncio.gather(page.keyboard.press("Enter"), page.keyboard.press("Enter"))
    await expect(page.get_by_role("status")).to_contain_text("was placed")
    assert [(it["premium"], it["receipts"]) for it in await exchange.operator.all("/orders")] == [(25, ["R1"])]


async def test_a_double_click_places_one_bid(exchange, windows):
    page = await windows.open(exchange, "member", "MEM2", at=f"{BID_AT_NORTH}&account=MILL&premium=5&contracts=1")
    await button(page, "Review").click()
    await button(page, "Place the bid").dblclick()
    await expect(page.get_by_role("status")).to_contain_text("was placed")
    assert len(await exchange.operator.all("/orders")) == 1
