"""Exit status 2: the problem is named, there is no traceback, and nothing is written."""

import re
import subprocess
import sys

import pytest

from siloclear_cli.failures import Failure
from siloclear_cli.out_folder import OutFolder
from tests.support.commands import contents, copy_example, siloclear
from tests.support.days import rows_of


@pytest.fixture
def day(tmp_path):
    return copy_example("2010-04-30-soya-invoice", tmp_path / "day")


def complaint(day, *options, date="2010-04-30"):
    before = contents(day.parent), sorted(day.parent.iterdir())
    run = siloclear("run", "day", "--date", date, "--out", "out", *options, cwd=day.parent)
    assert (run.returncode, run.stdout) == (2, ""), run.stderr
    assert (contents(day.parent), sorted(day.parent.iterdir())) == before
    return run.stderr


def change(path, column, value, where=lambda row: True):
    rows = [row | {column: value} if where(row) else row for row in rows_of(path)]
    path.write_text("".join(",".join(cells) + "\n" for cells in [rows[0], *(row.values() for row in rows)]))


def test_every_bad_cell_is_named_by_file_row_and_column(day):
    change(day / "receipts.csv", "tons", "fifty")
    change(day / "prices.csv", "mtm", "dear")
    said = complaint(day)
    assert re.search(r"receipts\.csv.*row 2.*tons.*fifty", said)
    assert re.search(r"prices\.csv.*row 2.*mtm.*dear", said)


def test_a_weekend_is_no_notice_day(day):
    assert "Saturday 01 May 2010 is not a business day. The next is 2010-05-03" in complaint(day, date="2010-05-01")


def test_a_seed_must_be_hexadecimal(day):
    assert "--seed: give hexadecimal digits" in complaint(day, "--seed", "lucky")


def test_a_redis_that_does_not_answer_is_named(day):
    assert "Redis" in complaint(day, "--redis", f"unix://{day}/absent.sock")


def test_the_stores_need_a_folder_that_can_be_made(day):
    assert re.search(r"--data: .*silos\.csv is not a folder", complaint(day, "--data", "day/silos.csv/stores"))


def test_deliveries_need_an_mtm(day):
    change(day / "prices.csv", "expiry", "2010-07")
    assert re.search(r"prices\.csv.*mtm.*SOYA 2010-05.*no MTM", complaint(day))


def test_the_longs_must_be_able_to_take_the_tenders(day):
    change(day / "positions.csv", "contracts", "0", where=lambda row: row["account"] == "LONG2")
    assert re.search(r"positions\.csv.*contracts.*SOYA", complaint(day))


def test_two_figures_for_one_tariff_stop_the_run(day):
    rows = rows_of(day / "tariffs.csv")
    with (day / "tariffs.csv").open("a") as file:
        file.write(",".join((rows[0] | {"rand_per_ton": "9.99"}).values()) + "\n")
    assert re.search(rf"tariffs\.csv.*row {len(rows) + 2}.*rand_per_ton.*Row 2 already", complaint(day))


def test_a_folder_that_siloclear_did_not_write_is_never_replaced(day):
    (day.parent / "out").mkdir()
    (day.parent / "out/invoices.csv").write_text("mine")
    assert "holds invoices.csv, which siloclear did not write" in complaint(day)


def test_a_file_put_among_the_results_during_a_run_is_kept(tmp_path):
    out = tmp_path / "out"
    with OutFolder(out).writing() as draft:
        (draft / "invoices.csv").write_text("first")
    with pytest.raises(Failure, match=r"notes\.txt"), OutFolder(out).writing():
        (out / "notes.txt").write_text("mine")
    assert [(out / name).read_text() for name in ("invoices.csv", "notes.txt")] == ["first", "mine"]
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("fault", ["ValueError", "EOFError", "BrokenPipeError(32, 'Broken pipe')", "GeneratorExit"])
def test_a_fault_never_has_the_status_of_a_completed_day(fault):
    program = f"from siloclear_cli.main import app, main\n@app.command()\ndef fail(): raise {fault}\nmain()"
    run = subprocess.run([sys.executable, "-c", program, "fail"], capture_output=True, check=False)
    assert run.returncode == 3
    assert run.stderr


def test_results_are_not_replaced_by_another_commands_nor_once_they_are_edited(tmp_path):
    out = tmp_path / "out"
    for content in ("first", "second"):
        with OutFolder(out).writing() as draft:
            (draft / "invoices.csv").write_text(content)
    with pytest.raises(Failure, match="holds the results of `siloclear run`"):
        OutFolder(out, "mark")
    (out / "invoices.csv").write_text("second, with my notes")
    with pytest.raises(Failure, match=r"invoices\.csv in .* has been edited"):
        OutFolder(out)


def test_what_was_not_read_is_named_and_a_lost_leading_zero_is_suggested(tmp_path):
    day = tmp_path / "day"
    siloclear("sample", day)
    (day / "notices.csv").write_text("notice,account,receipt,EFP prem,empty\nN1,FARM01,101,5,\n")
    (day / "orders.csv").rename(day / "bids.csv")
    checked = siloclear("check", day, "--date", "2026-07-06")
    assert checked.stderr.splitlines() == [
        "Note: bids.csv: not read, since no table has this name.",
        "Note: notices.csv: column 'EFP prem' not read. Optional columns that it lacks: efp_premium, efp_with, "
        "product, time.",
    ]
    assert "Did you mean 000101?" in checked.stdout
