import csv
import shutil
import subprocess
from datetime import date
from pathlib import Path

import pytest

from siloclear.intake.plan import Plan
from siloclear.rulebook import load_rulebook
from siloclear.tables import Folder, UnusableInput
from siloclear_cli.mark.idx_day import IdxDay
from siloclear_cli.mark.idx_tables import read_idx
from tests.support.commands import PATIENCE_SECONDS, SILOCLEAR

DAY = date(2014, 9, 15)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("idx_expiry_day"), tmp_path / "day")


def change(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def mark(folder):
    options = ["--date", str(DAY), "--rules", folder / "rules.toml", "--out", folder.parent / "out"]
    return subprocess.run([SILOCLEAR, "mark", folder, *options], timeout=PATIENCE_SECONDS).returncode


def written(folder, name, *columns):
    with (folder.parent / "out" / f"{name}.csv").open() as file:
        return sorted(" ".join(row[column] for column in columns) for row in csv.DictReader(file))


def worked_out(path):
    with Folder(path, DAY) as tables:
        files = read_idx(tables)
    plan = Plan(tables.files, load_rulebook(path / "rules.toml"))
    day = IdxDay(files, DAY, plan)
    plan.check()
    return day


def test_a_folder_of_idx_tables_alone_gives_levels_cash_and_margin(folder):
    assert mark(folder) == 0
    assert written(folder, "idx_prices", "instrument", "kind", "level") == [
        "EWGD mtm 2.500",
        "EWGD settlement 1.255",
        "EWGG mtm 332.616",
        "EWGG settlement 331.350",
        "SMPG settlement 717.925",
    ]
    assert written(folder, "idx_payments", "instrument", "kind", "account", "amount") == [
        "EWGD settlement FARM 1.00",
        "EWGD settlement MILL -1.00",
        "EWGD variation MILL 100.00",
        "EWGG settlement FARM 135.00",
        "EWGG variation FARM -98.53",
        "EWGG variation MILL -6.11",
        "SMPG settlement MILL -356.00",
    ]
    assert "FARM EWGG 1050.00" in written(folder, "idx_margins", "account", "instrument", "total")
    assert written(folder, "idx_positions", "contracts", "price") == ["-10 332.616", "-30 332.616", "1000 2.500"]


def test_beside_grain_a_bad_level_is_refused_and_positions_keep_their_last_good_mark(folder):
    change(folder / "idx_levels.csv", "11.0412", "0")
    (folder / "prices.csv").write_text("product,expiry,mtm\nWMAZ,2014-12,1800\n")

    assert mark(folder) == 1
    assert written(folder, "prices", "product") == ["WMAZ"]
    assert written(folder, "refused", "file", "code") == ["idx_levels price_not_positive", "idx_positions no_mark"]
    assert set(written(folder, "idx_payments", "instrument")) == {"EWGD", "SMPG"}
    carried = written(folder, "idx_positions", "contracts", "price")
    assert carried == ["-10 332.005", "-40 330.000", "10 332.005", "100 330.000", "1000 2.500"]


@pytest.mark.parametrize(
    ("table", "old", "new", "code"),
    [
        ("readings", "16:00:00,EUR/USD,,1.2990,1.3010\n", "", "too_few_readings"),
        ("readings", "16:00:00,EUR", "16:00:30,EUR", "reading_outside_window"),
        ("readings", "16:00:00,EUR/USD", "16:00:00,USD/EUR", "bad_pair"),
        ("expiries", "New York", "", "reading_outside_window"),
        ("trades", "T2", "T1", "duplicate_trade"),
        ("trades", "FARM,MILL,10", "FARM,farm,10", "same_account"),
        ("trades", "FARM,MILL,10", "FARM,MILL,0", "bad_contracts"),
        ("positions", "SMPG", "NONE", "unknown_instrument"),
    ],
)
def test_a_row_that_breaks_a_rule_is_refused_by_name(folder, table, old, new, code):
    change(folder / f"idx_{table}.csv", old, new)
    assert {refusal.code for _, refusal in worked_out(folder).refusals} - {"no_mark"} == {code}


@pytest.mark.parametrize(
    ("table", "old", "new", "place"),
    [
        ("levels", "11.0412", "NaN", "row 2, column fx"),
        ("levels", "11.0412", "1000000000000", "row 2, column fx"),
        ("dividends", "2014-12-12", "2014-09-15", "row 3"),
        ("positions", "2014-12-12,-40", "2014-09-15,-40", "row 3, column contracts"),
        ("readings", "11.0000", "", "row 2, column price"),
        ("readings", "11.0100", "1000000000000", "row 4, column price"),
    ],
)
def test_tables_that_cannot_be_used_are_named_with_their_row(folder, table, old, new, place):
    change(folder / f"idx_{table}.csv", old, new)
    with pytest.raises(UnusableInput, match=f"idx_{table}.csv, {place}"):
        worked_out(folder)
