"""Uploads and reconciliation."""

from tests.support.exchange import receipt

HEADER = "receipt,silo,product,grade,origin,tons,holder,storage_paid_to\n"


def row(number, **changes):
    fields = receipt(number, **changes)
    return ",".join(str(fields[column]) for column in HEADER.strip().split(",")) + "\n"


async def test_an_upload_is_previewed_then_answered_by_row_and_a_repeat_does_nothing(exchange):
    provider = await exchange.client("provider", "PRVA")
    file = HEADER + row("R1") + row("R2", silo="Nowhere") + row("R3")
    preview = await provider.do("POST", "/uploads/receipts?preview=true", content=file)
    assert (preview["rows"], preview["accepted"], preview["sample"][1]["silo"]) == (3, 0, "Nowhere")
    assert await provider.all("/receipts") == []

    first, again = [
        await provider.do("POST", "/uploads/receipts", content=file, headers={"Idempotency-Key": "k"}) for _ in range(2)
    ]
    assert first == again
    assert first["accepted"] == 2
    assert [(it["row"], it["id"], it["code"]) for it in first["refused"]] == [(3, "R2", "unknown_silo")]
    anew = await provider.do("POST", "/uploads/receipts", content=file)
    assert [it["code"] for it in anew["refused"]] == ["duplicate_receipt", "unknown_silo", "duplicate_receipt"]
    assert [event["receipt"]["receipt"] for event in await provider.all("/events")] == ["R1", "R3"]


async def test_a_file_that_cannot_be_read_changes_nothing_and_each_fault_has_its_place(exchange):
    operator = exchange.operator
    file = HEADER + row("R1") + row("R2", tons="many") + row("R3", storage_paid_to="soon")
    problem = (await operator.post("/uploads/receipts", content=file)).json()
    assert (problem["status"], problem["code"]) == (422, "unusable_file")
    assert [(it["row"], it["field"]) for it in problem["errors"]] == [(3, "tons"), (4, "storage_paid_to")]
    for content in (b"", b"receipt\nR1\n", b"PK\x03\x04 torn", bytes(range(256))):
        assert (await operator.post("/uploads/receipts", content=content)).json()["code"] == "unusable_file"
    assert await operator.all("/receipts") == []


async def test_positions_and_prices_come_as_files_for_a_day(exchange):
    operator = exchange.operator
    positions = "account,product,expiry,contracts\nFARM,WMAZ,2021-07,-2\nMILL,WMAZ,2021-07,2\n"
    await operator.do("POST", "/uploads/positions?day=2021-07-09", content=positions)
    found = await operator.until("/positions")
    assert [(it["account"], it["contracts"]) for it in found] == [("FARM", -2), ("MILL", 2)]

    prices = "product,expiry,mtm\nWMAZ,2021-07,3000.20\nRICE,2021-07,1\n"
    answer = await operator.do("POST", "/uploads/prices?day=2021-07-09", content=prices)
    assert [(it["row"], it["code"]) for it in answer["refused"]] == [(3, "unknown_product")]
    sunday = await operator.do("POST", "/uploads/positions?day=2021-07-04", content=positions)
    assert (sunday["accepted"], [it["code"] for it in sunday["refused"]]) == (0, ["bad_day"])
    assert [it["mtm"] for it in await exchange.public.all("/public/prices")] == ["3000.20"]


async def test_reconciliation_gives_each_kind_of_difference(exchange):
    provider = await exchange.client("provider", "PRVA")
    for number in ("same", "differs", "missing", "cancelled", "forgotten"):
        await provider.make("/receipts", **receipt(number))
    for number in ("cancelled", "forgotten"):
        await provider.make(f"/receipts/{number}/cancel", reason="Loaded out")
    await exchange.operator.make("/receipts", **receipt("theirs", provider="PRVB"))
    same = row("same", tons="100.000", silo="NORTH")
    file = HEADER + same + row("differs", tons=90, holder="MILL") + row("cancelled") + row("theirs") + same
    found = await provider.do("POST", "/reconciliations", content=file)
    assert found["agreed"] == 1
    assert [tuple(it.values()) for it in found["differences"]] == [
        ("differs", 3, "differs", "tons", "90", "100"),
        ("differs", 3, "differs", "holder", "MILL", "FARM"),
        ("cancelled", 4, "differs", "state", "live", "cancelled"),
        ("theirs", 5, "only_in_file", None, None, None),
        ("same", 6, "repeated", None, None, None),
        ("missing", None, "only_at_exchange", None, None, None),
    ]
    assert await exchange.operator.do("POST", "/reconciliations?provider=PRVA", content=file) == found
