import json
import os
from collections import Counter
from contextlib import ExitStack
from decimal import Decimal

import pytest
from pypdf import PdfReader
from redis import Redis

from tests.support.commands import EXAMPLES, contents, siloclear, started
from tests.support.days import rows_of

SOYA, AUCTION, WHEAT = "2010-04-30-soya-invoice", "2010-07-05-auction-table", "2021-07-09-wheat-and-maize"
STATUSES = {SOYA: 0, AUCTION: 0, WHEAT: 1}
AMOUNTS = ("tons", "gross", "discount", "net", "vat", "total")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("examples")


@pytest.fixture(scope="module", autouse=True)
def runs(out):
    with ExitStack() as stack:
        commands = {
            name: stack.enter_context(started("run", EXAMPLES / name, "--date", name[:10], "--out", out / name))
            for name in STATUSES
        }
        return {name: command.finish() for name, command in commands.items()}


def as_expected(rows, path):
    """The rows, cut down to the columns of an expected file, and that file's rows."""
    columns = path.read_text().splitlines()[0].split(",")
    return [sorted([row[column] for column in columns] for row in some) for some in (rows, rows_of(path))]


def totals(folder):
    sums = {}
    for row in rows_of(folder / "invoices.csv"):
        key = row["kind"], row["account"], row["product"]
        sums.setdefault(key, Counter()).update({name: Decimal(row[name]) for name in AMOUNTS})
    return [
        {"kind": kind, "account": account, "product": product} | {name: str(amounts[name]) for name in AMOUNTS}
        for (kind, account, product), amounts in sums.items()
    ]


@pytest.mark.parametrize("name", STATUSES)
def test_the_exit_status_says_whether_anything_was_refused(runs, name):
    assert runs[name].returncode == STATUSES[name], runs[name].stderr
    assert ("Nothing was refused" in runs[name].stdout) == (STATUSES[name] == 0)
    assert "Traceback" not in runs[name].stderr


@pytest.mark.parametrize("table", ["allocations", "positions", "refused", "totals"])
@pytest.mark.parametrize("name", [SOYA, WHEAT])
def test_a_day_with_a_forced_draw_gives_its_expected_results(out, name, table):
    rows = totals(out / name) if table == "totals" else rows_of(out / name / f"{table}.csv")
    found, expected = as_expected(rows, EXAMPLES / name / "expected" / f"{table}.csv")
    assert found == expected


def test_the_auction_fills_the_bids_of_notice_a1229_and_pays_the_seller(out):
    tables = {
        "allocations": [row for row in rows_of(out / AUCTION / "allocations.csv") if row["method"] != "random"],
        "totals": [row for row in totals(out / AUCTION) if row["kind"] == "delivery"],
        "refused": rows_of(out / AUCTION / "refused.csv"),
    }
    for table, rows in tables.items():
        found, expected = as_expected(rows, EXAMPLES / AUCTION / "expected" / f"{table}.csv")
        assert found == expected


def test_the_soya_invoice_comes_to_the_published_total(out, runs):
    [invoice] = [row for row in rows_of(out / SOYA / "invoices.csv") if row["kind"] == "delivery"]
    assert invoice["total"] == "126878.00"
    assert "126,878.00" in runs[SOYA].stdout


@pytest.mark.parametrize("name", STATUSES)
def test_every_invoice_has_a_pdf_with_its_number_and_total(out, name):
    invoices = rows_of(out / name / "invoices.csv")
    assert {path.stem for path in (out / name / "invoices").iterdir()} == {row["invoice"] for row in invoices} != set()
    for row in invoices:
        text = "".join(page.extract_text() for page in PdfReader(out / name / f"invoices/{row['invoice']}.pdf").pages)
        assert row["invoice"] in text
        assert f"{Decimal(row['total']):,}" in text


def test_verify_accepts_a_days_draw(out):
    verified = siloclear("verify", out / AUCTION / "draw.json")
    assert (verified.returncode, verified.stdout) == (0, "The draw is as committed.\n")


def test_verify_says_where_a_draw_was_changed(out, tmp_path):
    content = json.loads((out / AUCTION / "draw.json").read_text())
    content["proofs"][0]["inputs"]["longs"][0]["contracts"] += 1
    (tmp_path / "draw.json").write_text(json.dumps(content))
    verified = siloclear("verify", tmp_path / "draw.json")
    assert verified.returncode == 1
    assert "WMAZ" in verified.stdout


@pytest.mark.parametrize("file", ["invoices.csv", "absent.json"])
def test_verify_does_not_call_an_unusable_file_a_false_draw(out, file):
    verified = siloclear("verify", out / AUCTION / file)
    assert verified.returncode == 2
    assert file in verified.stderr


def test_the_sample_day_runs_on_an_outside_redis_and_leaves_no_keys(tmp_path, redis_url):
    advice = siloclear("sample", "day", cwd=tmp_path).stdout.removeprefix("Now try: siloclear").split()
    with Redis.from_url(redis_url) as redis:
        redis.set("siloclear:a-live-market", "stays")
        keys, entries = set(redis.keys()), redis.info("commandstats").get("cmdstat_xadd")
        run = siloclear(*advice, "--redis", redis_url, cwd=tmp_path)
        assert run.returncode == 0, run.stderr
        assert redis.info("commandstats")["cmdstat_xadd"] != entries
        assert set(redis.keys()) == keys
    assert {row["method"] for row in rows_of(tmp_path / "out/allocations.csv")} == {"efp", "basis", "bid", "random"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["day", "out"]


def test_a_second_run_replaces_the_first_and_a_closed_pipe_does_not_change_its_status(out, tmp_path):
    for name, content in contents(out / WHEAT).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    reading, writing = os.pipe()
    os.close(reading)
    arguments = "run", EXAMPLES / SOYA, "--date", SOYA[:10], "--out", tmp_path, "--no-pdf"
    run = siloclear(*arguments, stdout=writing, stderr=writing)
    os.close(writing)
    assert run.returncode == 0
    assert totals(tmp_path) == totals(out / SOYA)
    assert not (tmp_path / "invoices").exists()
