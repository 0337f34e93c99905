"""Success means committed, and a repeat does nothing new."""

import asyncio

from tests.support.exchange import bid, exchange_on, receipt


def once(key):
    return {"Idempotency-Key": key}


def outcome(response):
    return response.status_code, response.json().get("code")


async def test_a_repeat_gets_the_same_answer_and_does_nothing_new(exchange):
    member = await exchange.client("member", "MEM2")
    answers = await asyncio.gather(*(member.post("/bids", json=bid(), headers=once("k")) for _ in range(4)))
    answers.append(await (await exchange.new_client("member", "MEM2")).post("/bids", json=bid(), headers=once("k")))
    (order,) = await member.all("/orders")
    assert [(it.status_code, it.json()) for it in answers] == [(201, {"id": order["order"]})] * 5

    assert outcome(await member.post("/bids", json=bid(premium=21), headers=once("k"))) == (409, "id_reused")
    assert outcome(await member.delete(f"/orders/{order['order']}", headers=once("k"))) == (409, "id_reused")
    assert await member.all("/orders") == [order]

    other = await exchange.client("member", "MEM1")
    assert (await other.do("POST", "/bids", bid("FARM"), headers=once("k")))["id"] != order["order"]
    assert await member.make("/bids", **bid()) != await member.make("/bids", **bid())
    assert len(await exchange.operator.all("/orders")) == 4


async def test_a_refusal_stands_for_its_key_and_a_secret_is_shown_once(exchange):
    operator, notice = exchange.operator, {"account": "FARM", "receipts": ["R1"]}
    assert outcome(await operator.post("/notices", json=notice, headers=once("a"))) == (404, "unknown_receipt")
    await operator.make("/receipts", **receipt("R1"))
    assert outcome(await operator.post("/notices", json=notice, headers=once("a"))) == (404, "unknown_receipt")
    assert outcome(await operator.post("/notices", json=notice, headers=once("b"))) == (201, None)

    wanted = {"role": "auditor", "party": "audit"}
    new = await operator.do("POST", "/keys", wanted, headers=once("c"))
    assert outcome(await operator.post("/keys", json=wanted, headers=once("c"))) == (409, "id_reused")
    assert [key["key"] for key in await operator.all("/keys", role="auditor")] == [new["key"]]
    stores = exchange.process.stores["gateway"].settings.data.glob("*.sqlite*")
    assert not any(new["secret"].encode() in path.read_bytes() for path in stores)


async def test_a_time_out_is_safe_to_retry_across_restarts(settings):
    async with exchange_on(settings) as exchange:
        await exchange.set_up()
        secret = exchange.operator.secret
        first = await exchange.operator.do("POST", "/bids", bid(premium=1), headers=once("before"))

    hasty = settings.model_copy(update={"answer_seconds": 0.1})
    async with exchange_on(hasty, services=(), secret=secret) as exchange:
        response = await exchange.operator.post("/bids", json=bid(premium=2))
        assert outcome(response) == (504, "outcome_unknown")
        assert "unknown" in response.json()["detail"]
        assert "safe" in response.json()["detail"]
        assert len(await exchange.operator.all("/orders")) == 1

    async with exchange_on(settings, secret=secret) as exchange:
        operator = exchange.operator
        await operator.until("/orders", lambda rows: len(rows) == 2)
        second = await operator.do("POST", "/bids", bid(premium=2), headers=once(response.json()["idempotency_key"]))
        assert await operator.do("POST", "/bids", bid(premium=1), headers=once("before")) == first
        assert [row["order"] for row in await operator.all("/orders", sort="premium")] == [first["id"], second["id"]]


async def test_whoever_just_wrote_something_can_read_it_back(exchange):
    operator = exchange.operator

    async def write_and_read(number):
        await operator.make("/receipts", **receipt(f"R{number}"))
        assert (await operator.read(f"/receipts/R{number}"))["state"] == "free"
        order = f"/orders/{await operator.make('/offers', account='FARM', receipts=[f'R{number}'], premium=50)}"
        assert (await operator.read(order))["status"] == "resting"
        await operator.do("PATCH", order, {"premium": 60})
        assert (await operator.read(order))["premium"] == 60
        await operator.do("DELETE", order)
        assert (await operator.read(order))["status"] == "cancelled"
        assert (await operator.read(f"/receipts/R{number}"))["state"] == "free"
        await operator.make("/prices", product="WMAZ", expiry=f"2022-{number:02}", day="2021-07-09", mtm=3000)
        assert await exchange.public.all("/public/prices", expiry=f"2022-{number:02}")

    await asyncio.gather(*map(write_and_read, range(1, 11)))


async def test_a_batch_has_an_answer_for_each_item(exchange):
    provider = await exchange.client("provider", "PRVA")
    commands = [
        {"type": "IssueReceipt", **receipt("R1")},
        {"type": "IssueReceipt", **receipt("R1")},
        {"type": "IssueReceipt", **receipt("R2", tons="many")},
        {"type": "RegisterSilo", "silo": "East", "operator": "OPA", "capacity_tons": 1},
        {"type": "AdvanceClock", "to": "2021-07-12T10:00:00+02:00"},
        {"type": "TransferReceipt", "receipt": "R1", "to": "MILL"},
    ]
    batch = {"commands": [{"id": f"c{number}", "command": command} for number, command in enumerate(commands)]}
    codes = [None, "duplicate_receipt", "malformed_command", "not_allowed", "malformed_command", None]
    for _ in range(2):
        answers = (await provider.do("POST", "/batches", batch))["answers"]
        assert [it["id"] for it in answers] == [item["id"] for item in batch["commands"]]
        assert [it["refusal"] and it["refusal"]["code"] for it in answers] == codes
        assert [event["change"] for event in await provider.all("/events")] == ["issued", "transferred"]
    assert await provider.do("POST", "/batches", {"commands": []}) == {"answers": []}
    assert outcome(await provider.post("/batches", json={"commands": batch["commands"][:1] * 1001})) == (
        413,
        "too_large",
    )


async def test_money_as_a_bare_number_is_exact_or_refused(exchange):
    operator = exchange.operator

    async def post(path, body):
        return await operator.post(path, content=body, headers={"Content-Type": "application/json"})

    tariff = '{"product": "WMAZ", "item": "fee", "rand_per_ton": %s}'
    assert outcome(await post("/tariffs", tariff % "1.10")) == (200, None)
    # As a float, the first would pass for 1.1.
    for number in ("1.1000000000000000001", "NaN", "Infinity", "1e999999999", "1e-999999999", "1e" + "9" * 30):
        assert outcome(await post("/tariffs", tariff % number)) == (422, "invalid_request"), number
    assert [row["rand_per_ton"] for row in await operator.all("/tariffs", item="fee")] == ["1.10"]
    for number in ("1e999999999", "1e-999999999", "1.5"):
        assert outcome(await post("/extensions", f'{{"reason": "r", "minutes": {number}}}')) == (422, "invalid_request")
