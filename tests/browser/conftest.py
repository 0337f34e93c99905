"""Real Chromium. Without it these tests fail, since a skip would hide a broken console."""

import os
import shutil

import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from tests.support.console import visitor
from tests.support.exchange import exchange_on
from tests.support.market import PATIENCE_SECONDS

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


def chromium_path():
    wanted = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else NAMES
    found = next(filter(None, map(shutil.which, wanted)), None)
    return found or pytest.fail(f"Found no {', '.join(wanted)}. Install Chromium, or set CHROMIUM to its path.")


class Windows:
    """Each is a browser context of its own, with its own cookies."""

    def __init__(self, browser):
        self._browser = browser
        self.errors = []

    async def open(self, exchange, role=None, party=None, at=None):
        context = await self._browser.new_context(base_url=exchange.url, viewport={"width": 1280, "height": 800})
        context.set_default_timeout(PATIENCE_SECONDS * 1000)
        if role:
            cookies = (await visitor(exchange, role, party)).cookies
            await context.add_cookies([{"name": name, "value": cookies[name], "url": exchange.url} for name in cookies])
        page = await context.new_page()
        page.on("console", lambda it: it.type == "error" and self.errors.append(f"{page.url}: {it.text}"))
        page.on("pageerror", lambda error: self.errors.append(f"{page.url}: {error}"))
        if at:
            await page.goto(at)
        return page


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        yield browser
        await browser.close()


@pytest_asyncio.fixture(loop_scope="module")
async def windows(browser):
    yield Windows(browser)
    for context in browser.contexts:
        await context.close()


@pytest_asyncio.fixture(loop_scope="module")
async def exchange(settings):
    """On the browser's event loop."""
    async with exchange_on(settings) as exchange:
        await exchange.set_up()
        yield exchange
