import os
from datetime import date, time
from decimal import Decimal

import pytest

from siloclear.tables import UnusableInput
from siloclear.tables.day import read_day

DAY = date(2021, 7, 9)


def problems_in(path):
    with pytest.raises(UnusableInput) as caught:
        read_day(path, DAY)
    return [str(problem) for problem in caught.value.problems]


def test_day_is_read_into_typed_rows_with_their_defaults(folder):
    day = read_day(folder, DAY)
    assert day.accounts[1][:5] == (3, "MILL1", "MEM2", "CLR1", False)
    mill = day.accounts[1]
    assert (mill.name, mill.parent, mill.hedger, mill.financier, mill.provider_account) == (
        None,
        None,
        False,
        False,
        True,
    )
    assert day.tariffs == [(2, "WEAT", "storage", "*", Decimal("0.915"), date(2021, 5, 1))]
    assert day.receipts == [(2, "0042", "Rûens", "WEAT", "BS", "ZA", 100, "FARM1", date(2021, 7, 31), "E", None)]
    assert day.notices == [(2, "N1", "FARM1", "0042", time(9, 10), None, None, None)]
    assert [order.receipts for order in day.orders] == [("0042", "0043"), None, None]
    assert (day.snapshots, day.previous, day.files["silos"]) == ([], [], "silos.csv")


@pytest.mark.parametrize("give_the_folder", [False, True])
def test_one_workbook_with_a_sheet_per_table_is_the_same_day(folder, day_sheets, workbook, tmp_path, give_the_folder):
    path = tmp_path / "Day.xls"
    path.write_bytes(workbook(**{name.title(): rows for name, rows in day_sheets.items()}))
    day, expected = read_day(tmp_path if give_the_folder else path, DAY), read_day(folder, DAY)
    assert all(getattr(day, table) == getattr(expected, table) for table in day_sheets)
    assert day.files["silos"] == "Day.xls, sheet Silos"


def test_file_names_may_be_in_any_case_and_lock_files_do_not_count(folder):
    (folder / "silos.csv").rename(folder / "Silos.CSV")
    (folder / "~$silos.xlsx").write_bytes(b"lock")
    assert read_day(folder, DAY).files["silos"] == "Silos.CSV"


def test_references_take_the_spelling_of_their_own_table(folder):
    (folder / "notices.csv").write_text("notice,account,receipt,efp_with\nN1,farm1,0042,nobody\n")
    tariffs = "product,item,applies_to,rand_per_ton\nweat,location,RÛENS,1\nweat,grade,b2,2\nweat,origin,Russia,3"
    (folder / "tariffs.csv").write_text(tariffs, encoding="utf-8")
    day = read_day(folder, DAY)
    assert (day.notices[0].account, day.notices[0].efp_with) == ("FARM1", "nobody")
    assert [tariff.applies_to for tariff in day.tariffs] == ["Rûens", "B2", "RU"]


def test_broken_business_rules_are_left_to_the_services(folder):
    with (folder / "receipts.csv").open("a") as receipts:
        receipts.write("0042,Nowhere,OATS,X9,ZA,-1100,NOBODY,2021-07-31\n")
    assert [row.tons for row in read_day(folder, DAY).receipts] == [100, -1100]


def test_prices_are_required_unless_there_are_snapshots(folder):
    (folder / "prices.csv").unlink()
    assert problems_in(folder)[0].startswith("prices: is missing")
    (folder / "snapshots.csv").write_text("time,product,expiry,last,bid,offer\n11:55:21,WEAT,2021-07,,5130,\n")
    assert read_day(folder, DAY).snapshots == [(2, time(11, 55, 21), "WEAT", "2021-07", None, 5130, None)]


def test_problems_of_every_table_are_reported_at_once(folder):
    for table in ("accounts", "silos", "tariffs", "positions"):
        (folder / f"{table}.csv").unlink()
    (folder / "silos.csv").mkdir()
    (folder / "tariffs.csv").symlink_to(folder / "gone")
    (folder / "receipts.xlsx").write_bytes(b"")
    os.mkfifo(folder / "positions.csv")
    (folder / "prices.csv").write_text("product,expiry,mtm\nWEAT,2021-07,dear\n")
    (folder / "notices.csv").rename(folder / "notices (1).csv")
    starts = [
        "accounts: is missing",
        "silos.csv: is a folder",
        "tariffs.csv: cannot be read",
        "receipts.csv: is not the only receipts table",
        "positions.csv: is not an ordinary file",
        "prices.csv, row 2, column mtm: 'dear'",
        "notices (1).csv: is not read under this name",
    ]
    assert [found[: len(start)] for found, start in zip(problems_in(folder), starts, strict=True)] == starts


def test_path_that_is_no_folder_is_one_problem(folder):
    assert "cannot be read: No such file" in problems_in(folder / "missing")[0]
    assert "neither a folder nor a workbook" in problems_in(folder / "silos.csv")[0]
