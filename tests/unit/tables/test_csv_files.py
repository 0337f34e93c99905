from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siloclear.tables import UnusableInput, limits, read_table
from siloclear.tables.day_tables import NOTICES, ORDERS, PRICES, RECEIPTS, SILOS, TARIFFS

HEADER = "silo,operator,capacity_tons\n"
CLEAN = HEADER + "Rûens,OPB,40000\nGeneva,OPA,60000\n"
SILO_VALUES = [("Rûens", "OPB", 40000, 500), ("Geneva", "OPA", 60000, 500)]


def silos(text):
    return read_table(SILOS, "silos.csv", text.encode() if isinstance(text, str) else text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encoding_separator_and_line_end_change_nothing(encoding, separator, line_end):
    content = CLEAN.replace(",", separator).replace("\n", line_end).encode(encoding)
    assert silos(content) == [(2, *SILO_VALUES[0]), (3, *SILO_VALUES[1])]


@pytest.mark.parametrize(
    "text",
    [
        "Approved silos, July 2021\n\n" + CLEAN,
        "sep=,\n" + CLEAN,
        CLEAN.replace("\n", "\n,,\n \n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN + "Total,,100000\n",
        CLEAN + ',Groottotaal:,"100 000,00"\n',
        CLEAN + "\nPrinted 9 July 2021\n(2 rows)\n",
        CLEAN + HEADER,
        CLEAN.replace("tons\n", "tons\n----,----,----\n-,-,(t)\n"),
        CLEAN.replace(HEADER, " SILO LOCATION ,Silo-Operator,Capacity (t)\n"),
        CLEAN.replace("OPB", ' "OPB"  '),
        "capacity_tons,remark,location,operator,silo\n40000,,x,OPB,Rûens\n60000,#N/A,y,OPA,Geneva",
    ],
)
def test_what_surrounds_the_data_changes_nothing(text):
    assert [row[1:] for row in silos(text)] == SILO_VALUES


def test_silo_called_total_is_no_total_row():
    assert silos(HEADER + "Total,OPA,5\n") == [(2, "Total", "OPA", 5, 500)]


def test_decimal_commas_do_not_pass_for_the_separator():
    content = b"Tariffs, 2021, final\nproduct;item;applies to;R/t\nweat;Storage;;1,476\nWEAT;fee;*;0,31\n"
    assert read_table(TARIFFS, "t", content)[0] == (3, "WEAT", "storage", "*", Decimal("1.476"), None)


def test_usual_synonyms_name_the_columns():
    content = (
        b"Receipt No.,Silo Location,Commodity,Grade,Country of Origin,Tonnage,Client Code,Storage Paid To\n"
        b"0041,Geneva,weat,b2,Argentina,50.0,FARM1,30/04/2010\n"
    )
    assert read_table(RECEIPTS, "r", content)[0][1:8] == ("0041", "Geneva", "WEAT", "B2", "AR", 50, "FARM1")


def test_table_may_have_no_rows():
    assert silos(HEADER) == []


def test_row_is_the_line_that_an_editor_shows(problems):
    text = 'Title\n\nsilo,operator,capacity_tons,remark\nA,OPA,1,"two\nlines"\n\nB,OPA,lots,\n'
    [problem] = problems(SILOS, text)
    assert str(problem).startswith("file, row 7, column capacity_tons: 'lots' is not a number")


@pytest.mark.parametrize(
    ("content", "row", "column", "reason"),
    [
        (b"", None, None, "is empty"),
        (bytes(range(256)) * 4, None, None, "neither CSV text nor"),
        (b"%PDF-1.7\n", None, None, "neither CSV text nor"),
        (b"<html><table>", None, None, "web page"),
        (b"PK\x03\x04 cut short", None, None, "damaged"),
        ("Geneva,OPA,60000\n", None, None, "no header row"),
        ("silo,operator\n", 1, "capacity_tons", "is missing from the header"),
        ("silo,operator,capacity (kg)\n", 1, "capacity_tons", "is missing from the header"),
        ("silo,Silo,operator,capacity_tons\n", 1, "silo", "more than once"),
        (HEADER + 'A,OPA,1\n"B,OPA,2\nC,OPA,3\n', 3, None, "quote mark"),
        (HEADER + "A,OPA,40,000\n", 2, None, "has 4 cells where the header has 3"),
        (HEADER + "A,OPA\n", 2, "capacity_tons", "is empty"),
        (CLEAN.encode("mac_roman"), 2, None, "encoding other than"),
        (CLEAN.encode("cp850"), 2, None, "encoding other than"),
        (CLEAN.encode() + "Rûens,OPB,1".encode("cp1252"), 4, None, "though other rows are"),
        (CLEAN.encode("utf-16")[:-1], 3, None, "not valid UTF-16"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_unusable_file_is_named_with_its_place_and_cause(problems, content, row, column, reason):
    [problem] = problems(SILOS, content)
    assert (problem.row, problem.column) == (row, column)
    assert reason in problem.message


def test_misspelt_optional_column_is_not_ignored(problems):
    [problem] = problems(NOTICES, "notice,account,receipt,efp_with,efp_premuim\nN1,A,1,B,25\n")
    assert problem.column == "efp_premium"


def test_bid_and_offer_each_need_their_own_cells(problems):
    text = (
        "order,time,account,side,premium,product,silo,grade,origin,contracts,receipts\n"
        "1,09:00,A,bid,5,WEAT,,B1,ZA,two,\n2,09:00,A,offer,,,,,,,\n1,09:01,A,cancel,,,,,,,\n3,09:01,A,hold\n"
    )
    found = {(problem.row, problem.column) for problem in problems(ORDERS, text)}
    assert found == {(2, "silo"), (2, "contracts"), (3, "premium"), (3, "receipts"), (5, "side")}


def test_long_list_is_capped_without_hiding_any_column(problems):
    found = problems(PRICES, "product,expiry,mtm\n" + "WEAT,soon,1\n" * 2000 + "WEAT,2021-07,dear\n")
    assert (found[-2].row, found[-2].column) == (2002, "mtm")
    assert str(found[-1]) == "file: and 1,975 more like those above"


@pytest.mark.parametrize(("limit", "value"), [("MOST_ROWS", 2), ("MOST_CELLS", 5), ("MOST_FILE_BYTES", 40)])
def test_file_beyond_a_limit_is_refused(problems, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    assert "the limit of" in problems(SILOS, CLEAN)[0].message


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.integers(0, 150), st.binary(max_size=6) | st.text('0189-:/.,;"E R(\n', max_size=12).map(str.encode))
def test_no_damage_to_a_file_gives_a_traceback(place, damage):
    content = (
        b"order,time,account,side,premium,product,silo,grade,origin,contracts,good_till\n"
        b"1,09:40,FARM1,bid,30.50,WEAT,Geneva,B1,ZA,2,09/07/2021\n"
    )
    with suppress(UnusableInput):
        read_table(ORDERS, "orders.csv", content[:place] + damage + content[place + 1 :])
