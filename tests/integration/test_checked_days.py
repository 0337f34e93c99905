"""`check` against `run`, and the templates of `init`."""

import csv
import random
import zipfile
from dataclasses import fields
from xml.etree import ElementTree

import pytest

from siloclear.intake.day_plan import plan_day
from siloclear.intake.suggestions import Suggestions
from siloclear.rulebook import load_rulebook
from siloclear.runtime.partition import running
from siloclear.settings import Settings
from siloclear.tables import UnusableInput, read_day
from siloclear_cli.check.findings import find_refusals
from siloclear_cli.failures import Failure
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES, service_named
from siloclear_cli.run.observer import OBSERVER
from siloclear_cli.run.results import run_plan
from siloclear_cli.templates import TABLES, write_templates
from tests.support.commands import contents, siloclear
from tests.support.days import AUCTION, ORDER_BOOK, PER_NOTICE, rows_of, write_day

RULEBOOK = load_rulebook()
SLIPS = {
    "receipts": {"silo": "Sillo 1", "holder": "NOBODY", "grade": "X9", "tons": "75", "product": "WMAS", "origin": "AR"},
    "notices": {"receipt": "0000001", "time": "14:15:01", "efp_with": "A00001"},
    "orders": {"time": "08:00", "premium": "2.50", "account": "A00002", "order": "1"},
}
DAY = {
    "accounts": "account,member,clearing_member,vat_registered\nFARM,M,C,yes\nMILL,M,C,yes",
    "silos": "silo,operator,capacity_tons\nBothaville,OP,9000",
    "tariffs": "product,item,applies_to,rand_per_ton\nWEAT,storage,*,1\nWEAT,location,*,0",
    "receipts": "receipt,silo,product,grade,origin,tons,holder,storage_paid_to\n"
    "1,Bothaville,WEAT,B1,ZA,50,FARM,2021-06-30",
    "positions": "account,product,expiry,contracts\nFARM,WEAT,2021-07,-1\nMILL,WEAT,2021-07,1",
    "prices": "product,expiry,mtm\nWEAT,2021-07,5000",
    "notices": "notice,account,receipt\nN1,FARM,1",
}


def day_with(folder, **more_rows):
    for table, text in DAY.items():
        (folder / f"{table}.csv").write_text("\n".join([text, *more_rows.get(table, ())]))
    return folder


def spoil(folder, chance):
    for table, slips in SLIPS.items():
        rows = rows_of(folder / f"{table}.csv")
        for column, slip in slips.items():
            chance.choice(rows)[column] = slip
        with (folder / f"{table}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])


async def checked(folder, day=ORDER_BOOK):
    tables = read_day(folder, day)
    return await find_refusals(tables, plan_day(tables, day, RULEBOOK), Settings())


async def refused_by_run(settings, folder, day=ORDER_BOOK):
    tables = read_day(folder, day)
    plan, services = plan_day(tables, day, RULEBOOK), [*map(service_named, DELIVERY_SERVICES), OBSERVER]
    async with running(services, settings.model_copy(update={"products": tuple(plan.products)}), RULEBOOK) as process:
        results = await process.transport.guard(run_plan(process.stores["observer"], plan, day))
    suggestions = Suggestions.for_own_tables(RULEBOOK, tables)
    return [(origin, suggestions.added_to(refusal)) for origin, refusal in results.refusals]


@pytest.mark.parametrize(("day", "seed"), [(PER_NOTICE, 0), (AUCTION, 1), (ORDER_BOOK, 2), (ORDER_BOOK, 3)])
async def test_check_refuses_exactly_what_run_refuses(settings, tmp_path, day, seed):
    folder = write_day(tmp_path / "day", seed, day, receipts=200, products=2, faults=0.08)
    spoil(folder, random.Random(seed))
    findings, refusals = await checked(folder, day), await refused_by_run(settings, folder, day)

    def plain(pairs):
        return sorted((*origin, refusal.code, refusal.reason) for origin, refusal in pairs)

    assert plain((it.origin, it.refusal) for it in findings if it.first) == plain(refusals)
    assert len({refusal.code for _, refusal in refusals}) >= 10
    assert [it for it in findings if not (it.problem.row and it.problem.column)] == []


async def test_every_problem_has_its_cell_and_a_near_miss_its_suggestion(tmp_path):
    day_with(
        tmp_path,
        tariffs=["WEAT,grade,BZ,4", "WEAT,grade,B-2,4", "WEAT,origin,Argentinia,4"],
        receipts=[
            "2,Bothavile,WHEAT,B1,ZA,50,FRAM,2021-06-30",
            "3,Bothaville,WEAT,BI,ZA,50,FARM,2021-06-30",
            "4,Bothaville,WEAT,B1,Sout Africa,50,FARM,2021-06-30",
            "5,Bothaville,WEAT,B1,Brazil,50,FARM,2021-06-30",
            "6,Bothaville,WEAT,B3,ZA,50,FARM,2021-06-30",
            "7,Bothaville,WEAT,B1,ZA,50,FARM,2021-06-30",
            "8,Bothaville,WMAZ,WM1,Zambea,100,FARM,2021-06-30",
        ],
        positions=["MIL,WEAT,2021-09,4"],
        notices=[*(f"N2,FARM,{number}" for number in (3, 4, 5, 6)), "N3,FARM,7"],
    )
    found = [
        (it.problem.file, it.problem.row, it.problem.column, it.refusal.code, it.refusal.reason.partition("mean ")[2])
        for it in await checked(tmp_path)
    ]
    assert found == [
        ("tariffs.csv", 4, "applies_to", "bad_tariff", ""),
        ("tariffs.csv", 5, "applies_to", "bad_tariff", "B2?"),
        ("tariffs.csv", 6, "applies_to", "bad_tariff", "AR?"),
        ("receipts.csv", 3, "product", "unknown_product", "WEAT?"),
        ("receipts.csv", 3, "holder", "unknown_account", "FARM?"),
        ("receipts.csv", 3, "silo", "unknown_silo", "Bothaville?"),
        ("positions.csv", 4, "account", "unknown_account", "MILL?"),
        ("notices.csv", 3, "receipt", "grade_not_deliverable", "B1?"),
        ("notices.csv", 4, "receipt", "origin_not_deliverable", "ZA?"),
        ("notices.csv", 5, "receipt", "origin_not_deliverable", ""),
        ("notices.csv", 6, "receipt", "missing_tariff", ""),
        ("notices.csv", 7, "account", "exceeds_short", ""),
    ]


@pytest.mark.parametrize(
    ("table", "gone", "code"),
    [("prices", "WEAT,2021-07,5000", "missing_price"), ("positions", "MILL,WEAT,2021-07,1", "longs_too_few")],
)
async def test_check_foresees_what_stops_a_run(settings, tmp_path, table, gone, code):
    (day_with(tmp_path) / f"{table}.csv").write_text(DAY[table].replace(gone, ""))
    assert [(it.problem.file, it.refusal.code) for it in await checked(tmp_path)] == [(f"{table}.csv", code)]
    with pytest.raises(UnusableInput, match=f"{table}.csv"):
        await refused_by_run(settings, tmp_path)


def test_the_exit_status_tells_clean_from_refused_from_unreadable(tmp_path):
    def check(**rows):
        before = contents(day_with(tmp_path, **rows))
        done = siloclear("check", tmp_path, "--date", ORDER_BOOK)
        assert contents(tmp_path) == before
        return done

    clean, unreadable, refused = check(), check(prices=["WEAT,2021-09,dear"]), check(notices=["N2,FRAM,1"])
    assert [it.returncode for it in (clean, refused, unreadable)] == [0, 1, 2]
    assert "Not known from these tables" in clean.stdout
    assert "notices.csv, row 3, column account: There is no account FRAM" in refused.stdout
    assert "prices.csv, row 3, column mtm" in unreadable.stderr

    siloclear("run", tmp_path, "--date", ORDER_BOOK, "--out", tmp_path / "out", "--no-pdf")
    assert rows_of(tmp_path / "out" / "refused.csv")[0]["reason"].endswith("Did you mean FARM?")


@pytest.mark.parametrize("as_workbook", [False, True])
async def test_the_templates_are_a_day_on_which_nothing_happens(tmp_path, as_workbook):
    write_templates(tmp_path, as_workbook)
    tables = read_day(tmp_path, ORDER_BOOK)
    assert tables.files.keys() == {field.name for field in fields(tables)} - {"files", "notes"}
    assert tables.notes == []
    assert await checked(tmp_path) == []


def test_a_template_never_replaces_or_rivals_a_file_of_the_user(tmp_path):
    own = {"Receipts.XLSX": b"mine", "silos.csv": b"mine too"}
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(Failure, match="already there"):
        write_templates(tmp_path, as_workbook=True)
    write_templates(tmp_path, as_workbook=False)
    assert own.items() <= contents(tmp_path).items()
    assert len(contents(tmp_path)) == len(TABLES)


def test_the_workbook_keeps_receipt_numbers_as_text_and_tons_as_numbers(tmp_path):
    write_templates(tmp_path, as_workbook=True)
    with zipfile.ZipFile(tmp_path / "day.xlsx") as workbook:
        styles = ElementTree.fromstring(workbook.read("xl/styles.xml")).find("{*}cellXfs")
        columns = ElementTree.fromstring(workbook.read("xl/worksheets/sheet4.xml")).find("{*}cols")
    as_text = {
        place
        for column in columns
        for place in range(int(column.get("min")), int(column.get("max")) + 1)
        if styles[int(column.get("style", 0))].get("numFmtId") == "49"
    }
    assert as_text == {1, 2, 3, 4, 5, 7, 10}
    with pytest.raises(Failure, match="already holds a workbook"):
        write_templates(tmp_path, as_workbook=False)
