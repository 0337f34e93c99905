"""`siloclear demo`, as a visitor meets it."""

import re

import httpx

from tests.support.commands import started, wait_for
from tests.support.console import Visitor


async def as_party(guest, party):
    page = await guest.page("/sign-in")
    keys = re.findall(r'name="key" value="(\w+)">.*?<strong>(.*?)</strong>', page.response.text, re.DOTALL)
    assert "Sample Trading System" not in [name for _, name in keys]
    await guest.submit("/demo/sign-in", key=next(key for key, name in keys if name == party))
    await guest.page("/sign-in")


async def test_the_demonstration_delivers_a_visitors_notice_unaided_and_leaves_nothing_behind(tmp_path):
    elsewhere = {"SILOCLEAR_DATA": str(tmp_path / "real"), "SILOCLEAR_DRAW_BEACON": "a real market's"}
    with started("demo", "--port", 0, environment={"TMPDIR": str(tmp_path)} | elsewhere) as command:
        said = next((line for line in command.process.stdout if "http://" in line), "")
        assert said, command.finish().stderr
        url = re.search(r"http://127\.0\.0\.1:\d+", said)[0]
        async with Visitor(url) as guest:
            await as_party(guest, "Sample Exchange")
            issued = await guest.submit("/do/issue-key", role="auditor", party="tests", step="confirm")
            secret = re.search(r"sck_\S+", issued.text)[0]
            with httpx.Client(base_url=f"{url}/api/v1", headers={"Authorization": f"Bearer {secret}"}) as api:

                def rows(path, **filters):
                    return api.get(path, params=filters).json()["items"]

                assert len(rows("/defaults", status="open")) == 1
                assert rows("/invoices", status="due", kind="assignment", delivery_date="2026-07-15")
                assert rows("/confirmations", status="unconfirmed")
                assert any(book["bids"] and book["offers"] for book in rows("/public/board"))

                for key in rows("/keys", party="Sample Trading System"):
                    assert "was revoked" in (await guest.submit("/do/revoke-key", key=key["key"], step="confirm")).text

                # The mill is long, so its notice is good only if the demonstration trades it short.
                mine = rows("/receipts", holder="MILL01", state="free")[0]["receipt"]
                await as_party(guest, "BROKA")
                page = await guest.submit("/do/tender", account="MILL01", receipts=mine, step="confirm")
                await guest.submit("/demo/clock", step="morning", **{"from": page.values["from"]})
                (sold,) = wait_for(
                    lambda: rows("/invoices", account="MILL01", kind="delivery", notice_date="2026-07-15"), "an invoice"
                )
                assert sold["total"] != "0.00"
                wait_for(lambda: {it["session"]["day"] for it in rows("/public/products")} == {"2026-07-16"}, "the day")
                wait_for(lambda: not rows("/waits") and not rows("/statement-waits"), "nothing to be waiting")
        command.process.terminate()
        finished = command.finish()
        assert (finished.returncode, finished.stderr, command.processes()) == (0, "", [])
    assert list(tmp_path.iterdir()) == []
