"""Walks the site, so a new page is covered as soon as it is listed."""

import asyncio
from importlib.resources import files
from itertools import takewhile

import pytest

from tests.support.console import CAST, busy_exchange, register, visitor

pytestmark = pytest.mark.asyncio(loop_scope="module")

AXE = (files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8")
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}
FAULTS = """async (rules) => {
  await new Promise((drawn) => requestAnimationFrame(drawn));
  const options = { resultTypes: ["violations"], preload: false, rules: { "target-size": { enabled: true } } };
  const { violations } = await axe.run(document, rules ? { ...options, runOnly: rules } : options);
  const grave = violations.filter((it) => ["serious", "critical"].includes(it.impact));
  const { scrollWidth, clientWidth } = document.documentElement;
  const wide = scrollWidth > clientWidth ? [`it is ${scrollWidth} wide`] : [];
  return [...wide, ...grave.map((it) => `${it.id} at ${it.nodes[0].html}`)];
}"""
LAYOUT_RULES = ["color-contrast", "scrollable-region-focusable", "target-size", "link-in-text-block", "summary-name"]
"""The markup is the same at both widths, so only these can give another answer."""


async def faults_on(page):
    found = [f"{page.url} on a desktop: {it}" for it in await page.evaluate(FAULTS, None)]
    await page.set_viewport_size(PHONE)
    found += [f"{page.url} on a phone: {it}" for it in await page.evaluate(FAULTS, LAYOUT_RULES)]
    await page.set_viewport_size(DESKTOP)
    return found


def elements(page):
    """The kinds of thing in a page's own part, which leaves out the menu and how many rows there are."""
    own = takewhile(lambda it: it[0] != "main", reversed(page.tags))
    return {(tag, *(it.get(name) for name in ("class", "type", "id"))) for tag, it in own}


async def worth_opening(exchange):
    """By role. A page is passed over only if another role's copy of it has every kind of element that it has."""
    copies = []
    for role in (None, *CAST):
        for address, page in (await (await visitor(exchange, role)).walk(role)).items():
            if page.status == 200:
                copies.append((elements(page), role, address))
    chosen, covered = {role: [] for role in (None, *CAST)}, {}
    for kinds, role, address in sorted(copies, key=lambda it: -len(it[0])):
        earlier = covered.setdefault(address.partition("?")[0], [])
        if not any(kinds <= it for it in earlier) or not chosen[role]:
            earlier.append(kinds)
            chosen[role].append(address)
    return chosen


async def test_every_page_is_accessible_fits_and_raises_no_error_on_a_desktop_and_a_phone(settings, windows):
    faults, tabs = [], asyncio.Semaphore(2)

    async def look_as(role, addresses):
        async with tabs:
            page = await windows.open(exchange, role)
            await page.add_init_script(AXE)
            for address in addresses:
                await page.goto(address)
                faults.extend(await faults_on(page))
            await page.context.close()

    async with busy_exchange(settings) as exchange:
        chosen = await worth_opening(exchange)
        await asyncio.gather(*(look_as(role, addresses) for role, addresses in chosen.items()))
        assert faults + windows.errors == []


async def test_reviews_errors_and_previews_are_accessible_and_the_check_can_fail(exchange, windows):
    page, faults = await windows.open(exchange, "operator"), []
    await page.add_init_script(AXE)

    async def press(name):
        async with page.expect_navigation():
            await page.get_by_role("button", name=name).click()
        faults.extend(await faults_on(page))

    await exchange.operator.make("/prices", product="WMAZ", expiry="2021-07", day="2021-07-08", mtm=2950)
    for content, field, presses in (
        (register("R1").replace(b"100", b"lots"), "#table-file", ["Preview"]),
        (register("R1", "R1"), "#table-file", ["Preview", "Confirm the upload"]),
        (register("R2"), "#register-file", ["Compare"]),
    ):
        await page.goto("/uploads")
        await page.set_input_files(field, {"name": "table.csv", "mimeType": "text/csv", "buffer": content})
        for name in presses:
            await press(name)
    for address in ("/do/tender?receipts=R1&receipts=R9", "/do/bid"):
        await page.goto(address)
        await press("Review")
    await page.goto("/nothing")
    assert faults + await faults_on(page) == []

    await page.evaluate("""document.querySelector("main").innerHTML = `<input><pre>${"wide".repeat(30)}</pre>`""")
    found = " ".join(await faults_on(page))
    assert "desktop: label" in found
    assert "phone: it is" in found
