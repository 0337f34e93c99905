import asyncio
import json
from decimal import Decimal

import pytest

from siloclear.draw import verify
from siloclear_gateway.console.charts import MOST_STEPS, Scale, labelled
from siloclear_gateway.console.pages.draw import repeated
from tests.support.console import visitor
from tests.support.exchange import bid, receipt

DAY = "2021-07-09"
CONTRACT = {"product": "WMAZ", "expiry": "2021-09"}


@pytest.mark.parametrize("values", ["0", "3000", "-35 120", "1806.2 1806.8", "-0.5 0.5", "1 9999999.99", "-90 -10"])
def test_a_scale_holds_every_value_with_few_labels(values):
    values = [Decimal(it) for it in values.split()]
    scale = Scale.over(values)
    assert 2 <= len(scale.ticks) <= MOST_STEPS + 1
    assert all(0 <= scale.across(it) <= 100 for it in values)


def test_the_last_day_is_labelled_and_labels_are_few():
    assert all(days - 1 in labelled(days) and len(labelled(days)) <= MOST_STEPS for days in range(1, 70))


async def test_a_mark_is_charted_in_its_band_and_shows_its_working(exchange):
    guest, make = await visitor(exchange), exchange.operator.make
    assert "nothing to chart" in (await guest.page("/prices")).text
    await make("/prices", **CONTRACT, day="2021-07-08", mtm=1800, volatility=24)
    await exchange.public.until("/public/price-bands")
    assert len((await guest.page("/prices")).all("circle")) == 1

    await make("/listed-options", **CONTRACT, day=DAY, strike=1800, kind="call")
    await exchange.move_to("12:01")
    quotes = [(1805, 1804, "1804.8"), (1805, 1806, "1806.8"), (1806, 1805, "1805.8"), (1806, "1805.5", "1806.5")]
    snapshots = [
        {"time": f"11:{minute}:21", "last": last, "bid": bid, "offer": offer}
        for minute, (last, bid, offer) in enumerate([*quotes, (1809, 1807, "1808.8")], 55)
    ]
    await make("/snapshots", **CONTRACT, day=DAY, snapshots=snapshots)
    (option,) = await exchange.public.until("/public/option-prices", day=DAY)
    history = await guest.page("/prices")
    assert "9 Jul 2021: R1,700.00 to R1,900.00" in history.text
    download = next(it for it in history.links if it.startswith("/download/marks"))
    assert f"{DAY},1806" in (await guest.get(download)).text
    working = await guest.page(next(it for it in history.links if it.startswith("/mark")))
    assert "11:55:21 1,805.00 1,804.00 1,804.80 1,804.80 Lower offer" in working.text
    assert "Time-weighted average 1,806.28 MTM 1,806.00" in working.text
    assert f"1,800.00 Call {Decimal(option['premium']):,.2f}" in working.text
    assert (await guest.page("/mark", **CONTRACT, day="2021-07-01")).status == 404
    assert "Fri 9 Jul 2021 Today" in (await guest.page("/calendar")).text


async def test_a_close_is_reported_and_its_draw_verified_with_only_ones_own_pseudonym_marked(exchange):
    guest, make = await visitor(exchange), exchange.operator.make
    await make("/receipts", **receipt("R1", 300))
    await make("/notices", account="FARM", receipts=["R1"])
    await make("/bids", **bid(premium=20))
    assert "has not been made" in (await guest.page("/draw")).text
    assert "Unfinished" in (await guest.page("/reports")).text
    assert "No premium was paid" in (await guest.page("/premiums")).text
    await exchange.close({"FARM": -3, "FEED": 3})
    await exchange.public.until("/public/report-days", lambda rows: rows[0]["invoiced"])

    assert "North 20.00 20.00 20.00 1 100 WM1 ZA" in (await guest.page("/premiums")).text
    assert "No premium was paid" in (await guest.page("/premiums", day="2021-07-16", days=7)).text
    owner = (await exchange.operator.read("/accounts/FEED"))["member"]
    member = await visitor(exchange, "member", owner)
    reports = await member.page("/reports")
    assert "North WMAZ 300 300 0 0 WM1 ZA OPA" in reports.text
    files = [it for it in reports.links if it.startswith("/reports/download")]
    assert [(await member.get(it)).status_code for it in files] == [200] * 12
    assert [(await guest.get(it)).status_code for it in files[::3]] == [200, 200, 303, 303]

    public, own = await guest.page("/draw"), await member.page("/draw")
    (pseudonym,) = await exchange.operator.all("/draw-pseudonyms", account="FEED")
    assert "Verified." in public.text
    assert f"Yours: FEED {pseudonym['pseudonym']}" in own.text
    for stranger in (public, await (await visitor(exchange, "member", "MEM1")).page("/draw")):
        assert pseudonym["pseudonym"] in stranger.text
        assert "FEED" not in stranger.text
    content = (await guest.get(next(it for it in public.links if "draw.json" in it))).content
    assert verify(content) is None
    (proof,) = json.loads(content)["proofs"]
    assert proof["secret"] in public.text
    assert "not the draw that was promised" in repeated(content, "0" * 64, None)[0]
    forged = content.replace(proof["secret"].encode(), b"0" * 64)
    assert "commitment does not match" in repeated(forged, proof["commitment"], None)[0]


async def test_a_holder_exercises_from_its_row_and_a_writer_cannot(exchange):
    series = CONTRACT | {"kind": "call", "strike": 3000}
    await exchange.operator.make(
        "/option-trades", trade="T1", day=DAY, buyer="FARM", seller="MILL", contracts=5, premium=900, **series
    )
    await exchange.operator.until("/option-positions")
    holder, writer = await visitor(exchange, "member", "MEM1"), await visitor(exchange, "member", "MEM2")
    assert not [it for it in (await writer.page("/options")).links if it.startswith("/do/")]
    assert any(it.startswith("/do/exercise-options") for it in (await holder.page("/options")).links)
    fields = series | {"account": "FARM", "contracts": 2}
    assert "cannot be undone" in (await holder.submit("/do/exercise-options", **fields)).text
    assert "Exercised FARM" in (await holder.submit("/do/exercise-options", **fields, step="confirm")).text
    assert (await holder.submit("/do/abandon-options", **fields | {"contracts": 4}, step="confirm")).status == 422
    assert "Call 3,000 2021-09 1 FARM" in (await holder.submit("/do/abandon-options", **fields, step="confirm")).text


async def test_two_hundred_silos_are_charted_a_page_at_a_time_on_one_scale(exchange):
    guest, make = await visitor(exchange), exchange.operator.make

    async def stock(numbers):
        for number in numbers:
            await make("/silos", silo=f"S{number}", operator="OPA", capacity_tons=10_000)
            await make("/receipts", **receipt(f"R{number}", silo=f"S{number}", provider="PRVA"))
            await make("/bids", **bid(premium=number, silo=f"S{number}"))

    await asyncio.gather(*(stock(range(first, 201, 20)) for first in range(1, 21)))
    await make("/notices", account="FARM", receipts=[f"R{number}" for number in range(1, 201)])
    await exchange.close({"FARM": -200, "FEED": 200})
    first, last = await guest.page("/premiums"), await guest.page("/premiums?silos.page=10")
    assert [it["cx"] for it in first.all("circle")] == [f"{premium / 2}%" for premium in range(200, 180, -1)]
    assert [it["cx"] for it in last.all("circle")] == [f"{premium / 2}%" for premium in range(20, 0, -1)]
