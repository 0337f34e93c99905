"""The draw as an outsider follows it, from the commitment to `siloclear verify`."""

import json

from typer.testing import CliRunner

from siloclear_cli.main import app
from tests.integration.gateway.busy_market import with_both_products
from tests.support.exchange import exchange_on, receipt
from tests.unit.draw import second_implementation

DAY, VALUE = "2021-07-09", "C0FFEE00" * 8
FILE, ENTER = f"/public/draws/{DAY}/draw.json", f"/draws/{DAY}/WMAZ/public-value"


async def refusal(request):
    return (await request).json()["code"]


def verify(file, *flags):
    result = CliRunner().invoke(app, ["verify", str(file), *flags])
    return result.exit_code, result.output


async def test_a_draw_goes_from_commitment_to_public_value_to_verify(settings, tmp_path):
    async with exchange_on(
        with_both_products(settings).model_copy(update={"draw_beacon": "Sample beacon"})
    ) as exchange:
        operator, public = exchange.operator, exchange.public
        await exchange.set_up()
        await operator.make("/receipts", **receipt("1", tons=500))
        await operator.make("/notices", account="FARM", receipts=["1"])
        (noted,) = await public.all("/public/draw-commitments", product="WMAZ")
        assert noted["public_source"].startswith("Sample beacon: its first value after")
        assert await refusal(operator.post(ENTER, json={"value": VALUE})) == "value_not_due"

        await exchange.move_to("14:15:01")
        await operator.until("/waits")
        assert await refusal(operator.post(ENTER, json={"value": VALUE})) == "value_not_due"
        await exchange.move_to("15:00")
        await exchange.report({"FARM": -9, "COOP": 2, "MILL": 3, "FEED": 4})
        (fixed,) = await public.until(
            "/public/draw-commitments", lambda rows: rows[0]["digest_published_at"], product="WMAZ"
        )
        assert fixed["digest_published_at"] == exchange.now.isoformat()
        assert "public value" in (await operator.all("/waits"))[0]["needs"][0]
        assert await refusal(operator.put(f"/positions/WMAZ/{DAY}", json={"positions": []})) == "positions_settled"
        assert await refusal(operator.post(f"/positions/WMAZ/{DAY}/end-of-trading")) == "positions_settled"
        own = [await (await exchange.client("member", it)).all("/draw-pseudonyms") for it in ("MEM1", "MEM2")]
        assert [{row["account"] for row in rows} for rows in own] == [{"COOP"}, {"MILL", "FEED"}]

        (idle,) = await public.until("/public/draws")
        assert (idle["product"], idle["public_value"]) == ("YMAZ", "")
        assert await refusal(public.get(FILE)) == "draw_pending"
        assert await refusal(public.get(FILE, params={"product": "WMAZ"})) == "unknown_draw"
        keys = (await exchange.process.stores["allocator.WMAZ"].today.require("only")).committed.keys
        assert keys.secret not in json.dumps([fixed, own, await operator.all("/waits"), idle])

        assert await refusal(operator.post(ENTER, json={"value": f"0x{VALUE}"})) == "invalid_request"
        await operator.make(ENTER, value=VALUE)
        assert await refusal(operator.post(ENTER, json={"value": "ab" * 32})) == "duplicate_value"
        (drawn,) = await public.until("/public/draws", product="WMAZ")
        assert (drawn["longs"], drawn["parcels"], drawn["public_value"]) == (3, 1, VALUE.lower())
        lots = await operator.until("/allocations", lambda rows: len(rows) > 1)
        whole, maize = (await public.get(FILE)).content, (await public.get(FILE, params={"product": "wmaz"})).content

    (proof,) = json.loads(maize)["proofs"]
    assert [it["inputs"]["product"] for it in json.loads(whole)["proofs"]] == ["WMAZ", "YMAZ"]
    assert (proof["secret"], keys.pseudonym_key in whole.decode()) == (keys.secret, False)
    accounts = {row["pseudonym"]: row["account"] for rows in own for row in rows}
    assert {accounts[draw["pseudonym"]] for draw in proof["draws"]} == {lot["account"] for lot in lots} - {"FARM"}
    file = tmp_path / "draw.json"
    for content in (maize, whole):
        assert second_implementation.is_as_committed(content)
        file.write_bytes(content)
        status, said = verify(file, "--commitment", noted["commitment"].upper(), "--digest", fixed["inputs_digest"])
        assert (status, f"public value {VALUE.lower()} came from Sample beacon" in said) == (0, True)
    assert f"YMAZ on {DAY}: you gave no commitment" in said
    assert verify(file, "--commitment", "0" * 64)[0] == verify(file, "--digest", "0" * 64)[0] == 1


async def test_without_a_beacon_the_close_neither_waits_for_a_value_nor_takes_one(exchange):
    await exchange.operator.make("/receipts", **receipt("1"))
    await exchange.operator.make("/notices", account="FARM", receipts=["1"])
    await exchange.close({"FARM": -1, "MILL": 1})
    assert second_implementation.is_as_committed((await exchange.public.get(FILE)).content)
    assert await refusal(exchange.operator.post(ENTER, json={"value": VALUE})) == "value_not_due"
    assert [row["day"] for row in await exchange.public.all("/public/draw-commitments")] == ["2021-07-12", DAY]
