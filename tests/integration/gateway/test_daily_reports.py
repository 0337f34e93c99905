import csv
import io

from siloclear.intake.day_plan import plan_day
from siloclear.rulebook import load_rulebook
from siloclear.runtime.partition import running
from siloclear.tables import read_day
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES, service_named
from siloclear_cli.run.observer import FULL_OBSERVER
from siloclear_cli.run.reports import write_reports
from siloclear_cli.run.results import run_plan
from tests.support.commands import contents
from tests.support.days import ORDER_BOOK, write_day
from tests.support.exchange import bid, exchange_on, receipt


async def rows(client, path):
    response = await client.get(f"{path}/csv")
    assert response.is_success, response.text
    return list(csv.DictReader(io.StringIO(response.text)))


async def finished(exchange, day, products=1):
    await exchange.public.until(
        "/public/report-days", lambda days: sum(it["allocated"] and it["invoiced"] for it in days) == products, day=day
    )


async def test_a_day_gives_the_same_files_from_run_and_from_the_api(settings, tmp_path):
    """The gateway joins the run's market afterwards, and reads it from its start."""
    rulebook, day = load_rulebook(), ORDER_BOOK
    plan = plan_day(read_day(write_day(tmp_path / "day", 7, receipts=90, products=2), day), day, rulebook)
    settings = settings.model_copy(update={"products": tuple(sorted(plan.products)), "clock": "manual"})
    async with running([*map(service_named, DELIVERY_SERVICES), FULL_OBSERVER], settings, rulebook) as process:
        results = await process.transport.guard(run_plan(process.stores["observer"], plan, day))
    assert {method for it in results.allocated.values() for method in it.tons} == {"efp", "basis", "bid", "random"}
    for folder, in_full in (("full", True), ("brief", False)):
        write_reports(tmp_path / folder, results, rulebook, in_full, lambda *_: None)
    files = contents(tmp_path / "full")
    assert len(files) == 3 * (2 + 4 + 2 * 6)
    brief = {name: files[name] for name in files if name.endswith(".csv") and "members" not in name}
    assert contents(tmp_path / "brief") == brief

    async with exchange_on(settings) as exchange:
        await finished(exchange, day, products=2)
        for name, content in files.items():
            stem, extension = name.rpartition("/")[2].split(".")
            report, year, month, date_of_month, *party = stem.split("-")
            client, root = (exchange.operator, "/reports") if party else (exchange.public, "/public/reports")
            response = await client.get("/".join([root, report, *party, f"{year}-{month}-{date_of_month}", extension]))
            assert response.content == content, name
            assert response.headers["content-disposition"] == f'attachment; filename="{stem}.{extension}"'


async def test_an_order_that_rests_overnight_is_reported_as_each_close_left_it(exchange):
    make, member = exchange.operator.make, await exchange.client("member", "MEM2")

    async def sell(number):
        await make("/receipts", **receipt(number))
        await make("/offers", account="FARM", receipts=[number], premium=20)
        await exchange.operator.until("/trades", day=str(exchange.now.date()))

    async def results(day):
        found = await rows(member, f"/reports/orders/MEM2/{day}")
        return [(it["filled_before"], it["filled"], it["remaining"], it["status"]) for it in found if it["order"]]

    order = await make("/bids", **bid(contracts=3, good_till="2021-07-14"))
    await sell("R1")
    await exchange.close()
    await exchange.move_to("10:00", "2021-07-12")
    await sell("R2")
    await exchange.operator.do("DELETE", f"/orders/{order}")
    assert await results("2021-07-12") == [("1", "1", "0", "cancelled")]
    await exchange.close()
    await exchange.move_to("10:00", "2021-07-13")
    assert await results("2021-07-09") == [("0", "1", "2", "resting")]
    assert await results("2021-07-12") == [("1", "1", "0", "cancelled")]
    assert await results("2021-07-13") == []
    premiums = await exchange.public.all("/public/premiums", product="WMAZ")
    assert [(it["day"], it["mean"]) for it in premiums] == [("2021-07-12", "20.00"), ("2021-07-09", "20.00")]


async def test_reports_say_that_they_are_unfinished_until_the_close_has_ended(exchange):
    paths = ["/public/reports/physicals/2021-07-09", "/public/reports/premiums/2021-07-09"]
    paths += ["/reports/deliveries/MEM1/2021-07-09", "/reports/orders/MEM1/2021-07-09"]
    paths += ["/reports/statement/CLR1/2021-07-12"]

    async def warned():
        return ["UNFINISHED" in str(await rows(exchange.operator, path)) for path in paths]

    await exchange.operator.make("/receipts", **receipt("R1"))
    await exchange.operator.make("/notices", account="FARM", receipts=["R1"])
    assert all(await warned())
    await exchange.report({"FARM": -1, "MILL": 1})
    await exchange.move_to("14:15:01")
    await exchange.public.until("/public/physicals")
    assert all(await warned()), "there is no price to invoice at yet"
    await exchange.operator.make("/prices", product="WMAZ", expiry="2021-07", day="2021-07-09", mtm=3000)
    await finished(exchange, "2021-07-09")
    assert not any(await warned())


async def test_a_day_or_a_party_that_the_market_does_not_know_has_no_report(exchange):
    for path, code in {
        "/public/reports/physicals/2021-07-10/csv": "unknown_day",
        "/reports/statement/CLR1/2021-07-13/pdf": "unknown_day",
        "/reports/statement/CLR9/2021-07-12/pdf": "unknown_clearing_member",
        "/reports/orders/MEM9/2021-07-09/xlsx": "unknown_member",
        "/public/reports/premiums/2021-07-09/doc": "invalid_request",
    }.items():
        assert (await exchange.operator.get(path)).json()["code"] == code
