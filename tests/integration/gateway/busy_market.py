"""Two days of a market, after which every collection has rows.

MEM1 sells, MEM2 buys, and MEM3 takes no part but for an EFP. A side's number picks its party in every role.
"""

from tests.support.exchange import bid, receipt

ACCOUNTS = {"FARM": "MEM1", "COOP": "MEM1", "MILL": "MEM2", "FEED": "MEM2", "THRD": "MEM3"}
PRODUCTS = ("WMAZ", "YMAZ")
SELLER, BUYER, THIRD = 0, 1, 2
PARTIES = {
    "operator": ["tests"],
    "auditor": ["audit"],
    "member": ["MEM1", "MEM2", "MEM3"],
    "clearing_member": ["CLR1", "CLR2", "CLR3"],
    "provider": ["PRVA", "PRVB"],
    "storage_operator": ["OPA", "OPB"],
}


def with_both_products(settings):
    return settings.model_copy(update={"products": PRODUCTS})


async def open_market(exchange):
    await exchange.set_up(products=PRODUCTS, accounts=ACCOUNTS)
    for account in ACCOUNTS:
        details = {"name": f"{account} Limited", "vat_number": f"VAT-{account}", "address": f"1 {account} Road"}
        await exchange.operator.do("PATCH", f"/accounts/{account}", details)


async def trade_and_close(exchange):
    """MILL buys in the book and by a bid at the close, and FEED is drawn. Yellow maize waits for its positions."""
    provider, seller, buyer = [
        await exchange.client(*who) for who in (("provider", "PRVA"), ("member", "MEM1"), ("member", "MEM2"))
    ]
    for number, tons in (("R-OFFERED", 200), ("R-SPLIT", 300), ("R-WHOLE", 100)):
        await provider.make("/receipts", **receipt(number, tons))
    await provider.make("/receipts", **receipt("R-YELLOW", product="YMAZ", grade="YM1"))
    await seller.make("/offers", account="FARM", receipts=["R-OFFERED"], premium=30)
    await buyer.make("/bids", **bid(premium=30))
    await buyer.make("/bids", **bid(premium=10))
    await seller.make("/notices", account="FARM", receipts=["R-SPLIT", "R-WHOLE"])
    await seller.make("/notices", account="FARM", receipts=["R-YELLOW"])
    await exchange.close({"FARM": -6, "FEED": 6})


async def settle(exchange):
    """MILL pays and gets its receipts. FEED does not, and its invoice is cancelled."""
    await exchange.move_to("10:00", "2021-07-12")
    operator, clearing = exchange.operator, await exchange.client("clearing_member", "CLR2")
    for invoice in await clearing.all("/invoices", account="MILL"):
        await clearing.make(f"/invoices/{invoice['invoice']}/payments", amount=invoice["total"])
    await exchange.move_to("12:30")
    (default,) = await operator.until("/defaults")
    await operator.make(f"/invoices/{default['invoice']}/cancel", reason="Not paid")
    await exchange.move_to("14:05")
    await operator.until("/invoices", lambda rows: {row["status"] for row in rows} == {"released"}, account="MILL")
    await operator.until("/receipts", lambda rows: {row["state"] for row in rows} <= {"free", "split", "tendered"})


async def leave_business_open(exchange):
    """Gives the ids that requests can name."""
    operator, provider = exchange.operator, await exchange.client("provider", "PRVA")
    for number in ("R-FREE", "R-NOTICE", "R-RESTING"):
        await provider.make("/receipts", **receipt(number))
    await operator.make("/receipts", **receipt("R-THIRD", holder="THRD", silo="South", provider="PRVB"))
    await operator.make("/receipts", **receipt("R-COOP", holder="COOP", provider="PRVA"))
    await operator.make("/extensions", minutes=5, reason="A line was down")
    trade = {"product": "WMAZ", "expiry": "2021-09", "day": "2021-07-12", "contracts": 1, "price": 3000}

    async def first(path, field, **filters):
        return (await operator.all(path, **filters))[0][field]

    ids = {
        "account": "FARM",
        "receipt": "R-FREE",
        "provider": "PRVA",
        "clearing_member": "CLR2",
        "notice": await operator.make("/notices", account="FARM", receipts=["R-NOTICE"]),
        "efp": await operator.make("/notices", account="COOP", receipts=["R-COOP"], efp_with="THRD"),
        "offer": await operator.make("/offers", account="FARM", receipts=["R-RESTING"], premium=90),
        "bid": await operator.make("/bids", **bid(premium=5)),
        "trade": await operator.make("/futures-trades", trade="T-1", buyer="FEED", seller="FARM", **trade),
        "invoice": await first("/invoices", "invoice", account="MILL"),
        "sellers_invoice": await first("/invoices", "invoice", account="FARM"),
        "credit_note": await first("/credit-notes", "credit_note", account="FEED"),
        "default": await first("/defaults", "default"),
        "key": (await exchange.new_client("auditor", "spare")).key,
    }
    await operator.until("/waits")
    return ids


async def make_busy(exchange, in_the_morning=None):
    await open_market(exchange)
    if in_the_morning:
        await in_the_morning(exchange)
    await trade_and_close(exchange)
    await settle(exchange)
    return await leave_business_open(exchange)


async def snapshot(exchange):
    """Every row of the read model, with its owners."""
    gateway = exchange.process.stores["gateway"]
    read = gateway.desk.queries.rows
    return {view.name: await read(f"SELECT * FROM {view.table} ORDER BY key", []) for view in gateway.views}
