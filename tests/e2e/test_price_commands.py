import pytest

from siloclear_cli.failures import Failure
from siloclear_cli.limit_history import write_limits
from tests.support.commands import EXAMPLES, copy_example, siloclear
from tests.support.days import rows_of
from tests.unit.invoicer.samples import rulebook

MARKS = "2021-07-09-marks"
HISTORY = """date,product,expiry,mtm,open_interest
2021-07-12,WMAZ,2021-09,3350,10
2021-07-07,WMAZ,2021-09,3000,10
2021-07-07,WMAZ,2021-12,3100,10
2021-07-08,WMAZ,2021-09,3100,10
2021-07-08,WMAZ,2021-12,3200,10
2021-07-09,WMAZ,2021-09,3200,10
2021-07-09,WMAZ,2021-12,3300,0
2021-07-12,WMAZ,2021-12,3300,0
"""


def columns(path, *names):
    return [tuple(row[name] for name in names) for row in rows_of(path)]


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def test_marks_example_gives_its_expected_results(tmp_path):
    assert siloclear("mark", EXAMPLES / MARKS, "--date", MARKS[:10], "--out", tmp_path / "out").returncode == 0
    for expected in (EXAMPLES / MARKS / "expected").iterdir():
        names = rows_of(expected)[0]
        assert columns(tmp_path / "out" / expected.name, *names) == columns(expected, *names)
    assert columns(tmp_path / "out/mtm_working.csv", "price", "method")[0] == ("1804.80", "lower_offer")


def test_mark_takes_option_data_and_lists_what_it_could_not_price(tmp_path):
    day, out = copy_example(MARKS, tmp_path / "day"), tmp_path / "out"
    append(day / "previous.csv", "WMAZ,2022-03,1900,\nWMAZ,2022-05,1900,\nYMAZ,2021-09,1900,\n")
    append(day / "snapshots.csv", "".join(f"11:5{n}:00,WMAZ,2022-05,,1901,1900\n" for n in range(5, 10)))
    append(day / "options.csv", "WMAZ,2021-09,1810,call\nWMAZ,2022-05,1900,put\n")
    (day / "option_trades.csv").write_text(
        "time,product,expiry,strike,kind,contracts,volatility\n11:20,WMAZ,2021-09,1800,put,40,25\n"
    )
    (day / "option_quotes.csv").write_text(
        "quote,time,side,product,expiry,strike,kind,contracts,volatility\n"
        "Q1,11:40,fill,,,,,10,\nQ1,11:29,offer,WMAZ,2021-09,1820,call,40,23\nQ2,11:41,cancel,,,,,,\n"
    )
    assert siloclear("mark", day, "--date", MARKS[:10], "--out", out).returncode == 1
    assert columns(out / "prices.csv", "expiry", "volatility") == [("2021-09", "23.00"), ("2021-12", "23.50")]
    assert columns(out / "volatility_working.csv", "traded", "method")[0] == ("24.50", "lower_offer")
    assert len(rows_of(out / "option_prices.csv")) == 3
    assert columns(out / "refused.csv", "file", "id", "code") == [
        ("option_quotes", "Q2", "unknown_quote"),
        ("options", "WMAZ 2021-09 1810 call", "bad_strike"),
        ("options", "WMAZ 2022-05 1900 put", "no_mtm"),
        ("previous", "WMAZ 2022-03", "missing_snapshot"),
        ("snapshots", "WMAZ 2022-05", "crossed_snapshot"),
    ]


def test_mark_writes_nothing_for_a_price_that_is_not_a_number(tmp_path):
    day = copy_example(MARKS, tmp_path / "day")
    append(day / "snapshots.csv", "11:55:21,WMAZ,2022-03,NaN,,\n")
    finished = siloclear("mark", day, "--date", MARKS[:10], "--out", tmp_path / "out")
    assert (finished.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "snapshots.csv, row 12, column last" in finished.stderr


def test_limits_gives_each_rows_limit_in_the_order_of_the_history(tmp_path):
    (tmp_path / "history.csv").write_text(HISTORY)
    assert siloclear("limits", tmp_path / "history.csv", "--out", tmp_path / "limits.csv").returncode == 0
    assert [row["limit"] for row in rows_of(tmp_path / "limits.csv")] == ["150", "", "", "100", "100", "100", "100", ""]


def test_limits_refuses_a_zero_mtm_by_name_and_keeps_the_last_good_one(tmp_path, capsys):
    (tmp_path / "history.csv").write_text(HISTORY.replace("2021-07-08,WMAZ,2021-12,3200", "2021-07-08,WMAZ,2021-12,0"))
    assert write_limits(tmp_path / "history.csv", tmp_path / "limits.csv", rulebook()) == 1
    assert "row 6: price_not_positive" in capsys.readouterr().err
    assert [row["limit"] for row in rows_of(tmp_path / "limits.csv")] == ["100", "", "", "100", "100", "100", "100", ""]


def test_limits_never_writes_over_another_file(tmp_path):
    (tmp_path / "history.csv").write_text(HISTORY)
    with pytest.raises(Failure, match="something other than limits"):
        write_limits(tmp_path / "history.csv", tmp_path / "history.csv", rulebook())
    assert (tmp_path / "history.csv").read_text() == HISTORY
