"""Pages, filters, the board, and the read model behind them."""

from urllib.parse import quote

from siloclear.messages.base import Role, Sender
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects.orders import ORDERS
from tests.integration.gateway.access import prepare_mornings, prepare_subjects
from tests.integration.gateway.busy_market import make_busy, snapshot, with_both_products
from tests.support.exchange import bid, exchange_on, receipt


def numbers(rows):
    return [row["receipt"] for row in rows]


async def test_a_cursor_neither_skips_nor_repeats_when_rows_come_in_between(exchange):
    operator = exchange.operator
    for number, tons in (("B", 900), ("D", 100), ("F", 100), ("H", "99.5")):
        await operator.make("/receipts", **receipt(number, tons))
    first = await operator.read("/receipts", sort="tons", limit=2)
    assert numbers(first["items"]) == ["H", "D"]
    for number, tons in (("A", 50), ("C", 100), ("E", 100), ("G", 1000)):
        await operator.make("/receipts", **receipt(number, tons))
    assert numbers(await operator.all("/receipts", sort="tons", limit=2, after=first["next"])) == ["E", "F", "B", "G"]
    assert (await operator.read("/receipts", limit=8))["next"] is None


async def test_filters_and_search_narrow_a_list_together(exchange):
    operator = exchange.operator
    await operator.make("/receipts", **receipt("Môre-1"))
    await operator.make("/receipts", **receipt("Môre-2", silo="South"))
    await operator.make("/receipts", **receipt("100%", silo="South", holder="MILL"))
    for filters, expected in (
        ({"silo": "South"}, ["100%", "Môre-2"]),
        ({"silo": "South", "holder": "FARM"}, ["Môre-2"]),
        ({"search": "MÔRE"}, ["Môre-1", "Môre-2"]),
        ({"search": "RE-", "silo": "North"}, ["Môre-1"]),
        ({"search": "%"}, ["100%"]),
        ({"silo": "' OR ''='"}, []),
        ({"state": "sold"}, []),
    ):
        assert numbers(await operator.all("/receipts", limit=1, **filters)) == expected, filters


async def test_odd_text_in_an_id_stays_text(exchange):
    operator = exchange.operator
    for text in ("2021/07/transfer", "a'b\"c;--", "Môrester 倉 🌽", "50%2F?x=1#y", "<b>&amp;\\"):
        path = quote(text, safe="")
        await operator.make("/accounts", account=text, member=text, clearing_member=text, vat_registered=True)
        await operator.do("PATCH", f"/accounts/{path}", {"name": text})
        await operator.make("/receipts", **receipt(text, holder=text))
        assert await operator.make(f"/receipts/{path}/encumber", to=text) == text
        clearing = await exchange.client("clearing_member", text)
        found = await clearing.read(f"/receipts/{path}")
        assert (found["receipt"], found["holder"], found["encumbered_to"]) == (text, text, text)
        assert (await clearing.read(f"/accounts/{path}"))["name"] == text
        assert (await clearing.read(f"/statements/{path}/2021-07-12"))["clearing_member"] == text
        assert len(await clearing.all("/events", receipt=text)) == 2
    assert await operator.all("/receipts", limit=1, sort="holder") == await operator.all("/receipts")


async def test_the_board_shows_depth_and_the_days_trading_and_no_efp(exchange):
    operator = exchange.operator

    async def shows(**expected):
        def figures(row):
            sides = {side: [(it["premium"], it["contracts"]) for it in row[side]] for side in ("bids", "offers")}
            return {name: (row | sides)[name] for name in expected}

        await exchange.public.until("/public/board", lambda rows: [*map(figures, rows)] == [expected])

    for number, tons in (("offered", 300), ("tendered", 200), ("withdrawn", 400), ("efp", 500)):
        await operator.make("/receipts", **receipt(number, tons))
    await operator.make("/offers", account="FARM", receipts=["offered"], premium=40)
    await operator.make("/notices", account="FARM", receipts=["tendered"])
    await operator.make("/notices", account="FARM", receipts=["efp"], efp_with="FEED", confirmed=True)
    notice = await operator.make("/notices", account="FARM", receipts=["withdrawn"])
    low, *_ = [await operator.make("/bids", **bid(premium=premium)) for premium in (9, 20, 20)]
    await shows(tendered=6, bids=[(20, 2), (9, 1)], offers=[(40, 3)], volume=0, high=None)

    await operator.do("DELETE", f"/notices/{notice}")
    await operator.do("PATCH", f"/orders/{low}", {"premium": 45, "contracts": 2})
    await shows(tendered=2, bids=[(20, 2)], offers=[(40, 1)], volume=2, high=40, low=40)
    await exchange.close({"FARM": -7, "FEED": 7})
    await shows(bids=[], offers=[], volume=4, high=40, low=20)
    await exchange.move_to("10:00", "2021-07-12")
    await exchange.public.until("/public/board", lambda rows: rows == [])


async def test_a_members_latest_orders_are_found_without_reading_its_history(exchange, monkeypatch):
    queries, member = exchange.process.stores["gateway"].desk.queries, Sender(Role.MEMBER, "MEM2")
    for _ in range(2):
        await exchange.operator.make("/bids", **bid())
    rows, plans = queries.rows, []

    async def explained(sql, values):
        plans.append([step[3] for step in await rows(f"EXPLAIN QUERY PLAN {sql}", values)])
        return await rows(sql, values)

    monkeypatch.setattr(queries, "rows", explained)
    for reader in (member, Sender(Role.OPERATOR, "tests")):
        first = await queries.page(ORDERS, reader, Query(limit=1))
        await queries.page(ORDERS, reader, Query(after=first.next))
    assert all(len(plan) == 1 and "USING INDEX" in plan[0] for plan in plans), plans
    assert all("<?" in plan[0] for plan in plans[1::2]), plans


async def test_a_read_model_that_is_deleted_is_rebuilt_the_same(settings):
    settings = with_both_products(settings)
    async with exchange_on(settings) as exchange:
        await prepare_subjects(exchange, await make_busy(exchange, prepare_mornings))
        revoked = await exchange.new_client("operator", "gone")
        await exchange.operator.do("DELETE", f"/keys/{revoked.key}")
        secret, before = exchange.operator.secret, await snapshot(exchange)
        invoices = await exchange.operator.all("/invoices")
    for path in settings.data.glob("gateway.sqlite*"):
        path.unlink()
    async with exchange_on(settings, secret=secret) as exchange:
        assert await snapshot(exchange) == before
        assert await exchange.operator.all("/invoices") == invoices
        assert (await exchange.with_secret(revoked.secret).get("/me")).status_code == 401
        await exchange.operator.make("/bids", **bid())
