"""The desk's own pages, as their users work them."""

import asyncio
import csv
import io
from decimal import Decimal

from siloclear_gateway.console.pages import uploads
from tests.support.console import Visitor, register, visitor
from tests.support.exchange import bid, exchange_on, receipt
from tests.support.market import PATIENCE_SECONDS


async def issue(exchange, *receipts):
    for fields in receipts:
        await exchange.operator.make("/receipts", **fields, provider="PRVA")


async def mark(exchange, day, mtm):
    await exchange.operator.make("/prices", product="WMAZ", expiry="2021-07", day=day, mtm=mtm)


async def test_the_estimate_is_the_invoice_to_the_cent_when_the_mtm_does_not_move(exchange):
    await exchange.operator.make(
        "/tariffs", product="WMAZ", item="storage", applies_to="South", rand_per_ton="0.333333"
    )
    await issue(exchange, receipt("R1", 300), receipt("R2", silo="South"), receipt("R3", holder="COOP"))
    seller = await visitor(exchange, "member")
    assert "has no MTM yet" in (await seller.page("/do/tender?receipts=R1")).text
    await mark(exchange, "2021-07-07", 2900)
    await mark(exchange, "2021-07-08", 3000)
    mixed = await seller.page("/do/tender?receipts=R1&receipts=R3&receipts=R9")
    assert "R3: COOP holds it" in mixed.text
    assert "R9: There is no such receipt" in mixed.text
    # 300 t at R 3,000, less R 100 for the location and 12 days at R 0.50, plus any premium.
    assert "R 868,200.00" in mixed.text
    assert "R 875,700.00" in (await seller.submit("/do/offer", account="FARM", receipts="R1", premium=25)).text
    efp = {"account": "FARM", "receipts": "R1", "efp_premium": "10"}
    assert "Fill this in" in (await seller.submit("/do/tender-efp", receipts="R1", account="FARM", step="confirm")).text
    assert "R 871,200.00" in (await seller.submit("/do/tender-efp", **efp, efp_with="MILL")).text

    review = await seller.submit("/do/tender", account="FARM", receipts="R1\r\nR2", step="review")
    assert "An estimate, not an invoice" in review.text
    assert await exchange.operator.all("/notices") == []
    assert "stands" in (await seller.submit("/do/tender", **review.values, step="confirm")).text
    await exchange.close({"FARM": -4, "FEED": 4})
    (invoice,) = await exchange.operator.all("/invoices", account="FARM")
    assert f"with VAT R {Decimal(invoice['total']):,}" in review.text
    assert (
        f"with VAT R {Decimal(invoice['total']):,}" in (await seller.page("/invoice", invoice=invoice["invoice"])).text
    )


async def test_a_form_keeps_its_values_shows_errors_by_field_and_is_done_once(exchange):
    buyer = await visitor(exchange, "member", "MEM2")
    wrong = await buyer.submit("/do/bid", **bid(contracts="two"), step="review")
    assert (wrong.status, wrong.values["contracts"], wrong.values["premium"]) == (422, "two", "20")
    assert [it["name"] for it in wrong.all("input") if it.get("aria-invalid")] == ["contracts"]
    assert (await buyer.submit("/do/bid", **bid("FARM"), step="confirm")).status == 422
    review = await buyer.submit("/do/bid", **bid(), step="review")
    answers = await asyncio.gather(*(buyer.submit("/do/bid", **review.values, step="confirm") for _ in range(3)))
    (order,) = await exchange.operator.all("/orders")
    assert all(f"Your bid {order['order']} was placed" in answer.text for answer in answers)


async def test_receipts_sort_search_page_and_download_and_show_their_storage(exchange):
    numbers = [f"R{number:03}" for number in range(120)]
    await (await exchange.client("provider", "PRVA")).do("POST", "/uploads/receipts", content=register(*numbers))
    await issue(exchange, receipt("A/1", 1000, silo="South"))
    member = await visitor(exchange, "member")

    async def listed(**asked):
        page = await member.page("/receipts", **{f"receipts.{name}": value for name, value in asked.items()})
        return [it["value"] for it in page.all("input") if it.get("name") == "receipts"]

    assert await listed(page=3) == await listed(page=99) == numbers[99:]
    assert await listed(sort="-receipt", page=2) == numbers[69:19:-1]
    assert await listed(sort="tons", page=3) == [*numbers[100:], "A/1"]
    assert await listed(search="r11") == numbers[110:]
    assert await listed(silo="South") == ["A/1"]
    file = await member.get("/download/receipts.csv?receipts.silo=North&receipts.sort=-receipt")
    assert [row[0] for row in csv.reader(io.StringIO(file.text))][1:] == numbers[::-1]
    one = await member.page("/receipt", receipt="A/1")
    assert "Storage owed R 4,500.00 to 9 Jul 2021" in one.text
    assert "Issued Free FARM" in one.text


async def test_a_clearing_member_pays_what_is_left_and_holds_a_release(exchange):
    await issue(exchange, receipt("R1"))
    await exchange.operator.make("/notices", account="FARM", receipts=["R1"])
    await exchange.close({"FARM": -1, "MILL": 1})
    clearing = await visitor(exchange, "clearing_member")
    (invoice,) = [it["invoice"] for it in await exchange.operator.all("/invoices", account="MILL")]
    assert "Confirm payment of R 289,400.00 by 12:00 on 12 Jul 2021" in (await clearing.page("/statement")).text
    assert "Nothing is delivered on this day" in (await clearing.page("/statement", day="2021-07-13")).text
    assert (await clearing.page("/statement", day="soon")).status == 422
    assert invoice in (await clearing.get("/statement/download?as=csv")).text

    await exchange.move_to("10:00", "2021-07-12")
    await clearing.submit("/do/hold", invoice=invoice, hold="true", step="confirm")
    await clearing.submit("/do/pay", invoice=invoice, amount="400", step="confirm")
    form = await clearing.page("/do/pay", invoice=invoice, fixed=1)
    assert form.values["amount"] == "289000.00"
    await clearing.submit("/do/pay", **form.values, step="confirm")
    await exchange.move_to("14:05")
    statement = await clearing.page("/statement")
    assert "No payment is left" in statement.text
    assert f"{invoice} Held" in statement.text
    await until_says(await visitor(exchange, "member"), "/receipt?receipt=R1", "left your hands")
    (lift,) = [link for link in statement.links if link.startswith("/do/hold")]
    assert "hold=false" in lift
    await clearing.submit("/do/hold", invoice=invoice, hold="false", step="confirm")
    await exchange.operator.until("/receipts/R1", lambda it: (it["holder"], it["state"]) == ("MILL", "free"))


async def until_says(guest, address, words):
    async with asyncio.timeout(PATIENCE_SECONDS):
        while words not in (await guest.page(address)).text:  # noqa: ASYNC110
            await asyncio.sleep(0.02)


async def test_an_upload_does_nothing_until_confirmed_and_any_gateway_takes_the_confirmation(exchange, settings):
    provider = await visitor(exchange, "provider")
    faulty = await provider.submit(
        "/uploads/table", register("R1") + b"R2,North,WMAZ,WM1,ZA,lots,FARM,2021-06-30", table="receipts"
    )
    assert (faulty.status, "What is wrong 3 tons" in faulty.text, "packed" in faulty.values) == (422, True, False)
    assert "Choose a file" in (await provider.submit("/uploads/table", table="receipts")).text
    file = register("R1", "R2") + register("R3", holder="NOBODY").splitlines()[1]
    preview = await provider.submit("/uploads/table", file, table="receipts")
    assert "Rows read 3" in preview.text
    cut = preview.values | {"packed": preview.values["packed"][:-8], "step": "confirm"}
    assert "did not come back whole" in (await provider.submit("/uploads/table", **cut)).text
    assert await exchange.operator.all("/receipts") == []

    elsewhere = settings.model_copy(update={"data": settings.data.with_name("second")})
    async with exchange_on(elsewhere, (), exchange.operator.secret) as second, Visitor(second.url) as there:
        there.cookies = dict(provider.cookies)
        for guest in (there, provider):
            done = await guest.submit("/uploads/table", **preview.values, step="confirm")
            assert "Changes made: 2. Refused: 1." in done.text
            assert "Reason 4 R3" in done.text
    assert [it["receipt"] for it in await exchange.operator.all("/receipts")] == ["R1", "R2"]

    compared = await provider.submit("/uploads/reconciliation", register("R1", "R7"))
    assert "agree: 1. Differences: 2." in compared.text
    assert "R7 3 Only in file" in compared.text
    assert "R2 Only at exchange" in compared.text


async def test_a_dated_table_keeps_its_day_and_a_file_may_not_unpack_beyond_the_limit(exchange, monkeypatch):
    operator, file = await visitor(exchange, "operator"), b"account,product,expiry,contracts\nFARM,WMAZ,2021-07,-2\n"
    assert "Give the day" in (await operator.submit("/uploads/table", file, table="positions", day="")).text
    preview = await operator.submit("/uploads/table", file, table="positions", day="2021-07-09")
    with monkeypatch.context() as patch:
        patch.setattr(uploads, "MOST_FILE_BYTES", 10)
        assert (await operator.submit("/uploads/table", **preview.values, step="confirm")).status == 422
        assert "may be at most" in (await operator.submit("/uploads/table", file, table="receipts")).text
    assert "Changes made: 1" in (await operator.submit("/uploads/table", **preview.values, step="confirm")).text
    await exchange.move_to("14:15:01")
    await until_says(await visitor(exchange, "member"), "/positions", "FARM WMAZ 2021-07 \N{MINUS SIGN}2 9 Jul 2021")


async def test_only_the_buyer_sees_the_terms_beside_its_confirmation(exchange):
    await issue(exchange, receipt("R1"))
    notice = await exchange.operator.make("/notices", account="FARM", receipts=["R1"], efp_with="MILL", efp_premium=37)
    for member, sees in (("MEM2", True), ("MEM1", False)):
        page = await (await visitor(exchange, "member", member)).page("/do/confirm", notice=notice)
        assert ("37.00" in page.text) == sees
