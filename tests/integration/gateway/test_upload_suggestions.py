from tests.support.exchange import receipt


async def test_an_upload_suggests_silos_and_products_but_never_an_account(exchange):
    provider = await exchange.client("provider", "PRVA")
    good = receipt("R0")
    rows = [receipt(f"R{column}", **{column: good[column] + "X"}) for column in ("silo", "product", "holder")]
    columns = ["receipt", "silo", "product", "grade", "origin", "tons", "holder", "storage_paid_to"]
    file = "\n".join(",".join(cells) for cells in [columns, *([str(row[it]) for it in columns] for row in rows)])
    silo, product, account = (await provider.do("POST", "/uploads/receipts", content=file))["refused"]
    assert silo["reason"].endswith(f"Did you mean {good['silo']}?")
    assert product["reason"].endswith(f"Did you mean {good['product']}?")
    assert account["code"] == "unknown_account"
    assert "Did you mean" not in account["reason"]
