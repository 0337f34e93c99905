import io
import zipfile
from datetime import date, time
from decimal import Decimal

import pytest

from siloclear.tables import read_table
from siloclear.tables.day_tables import ACCOUNTS, NOTICES, PREVIOUS, RECEIPTS, SILOS, TARIFFS

SILO_ROWS = [["silo", "operator", "capacity_tons"], ["Geneva", "OPA", 60000]]
NOTICE_HEADER = ["notice", "account", "receipt", "time", "efp_premium"]


def edited(content, old, new):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new), zipfile.ZIP_DEFLATED)
    return result.getvalue()


def test_typed_cells_read_as_their_text_would(workbook):
    header = ["", "receipt", "silo", "product", "grade", "origin", "tons", "holder", "storage_paid_to"]
    rows = [
        [],
        ["", "Receipts"],
        header,
        ["", 113238, "Pan", "SOYA", "SB", "ZA", 50, "A", (date(2010, 4, 30), "dd/mm/yyyy")],
        ["", "0041", "Pan", "SOYA", "SB", "ZA", 1.476, "A", 40298],
        ["", "Total", "", "", "", "", 51.476],
    ]
    read = read_table(RECEIPTS, "r", workbook(Sheet1=rows))
    assert [(row.row, row.receipt, str(row.tons), row.storage_paid_to) for row in read] == [
        (4, "113238", "50", date(2010, 4, 30)),
        (5, "0041", "1.476", date(2010, 4, 30)),
    ]


def test_float_noise_from_a_formula_is_not_money(workbook):
    rows = [["product", "item", "applies_to", "rand_per_ton"], ["WEAT", "storage", "*", 0.1 + 0.2]]
    assert read_table(TARIFFS, "t", workbook(Sheet1=rows))[0].rand_per_ton == Decimal("0.3")


def test_time_cell_is_the_second_that_the_sheet_shows(workbook):
    rows = [NOTICE_HEADER, ["N1", "A", "1", (time(14, 15, 1), "hh:mm:ss")], ["N2", "A", "2", 0.593749999]]
    assert [row.time for row in read_table(NOTICES, "n", workbook(S=rows))] == [time(14, 15, 1), time(14, 15)]


def test_date_cell_serves_as_an_expiry(workbook):
    rows = [["product", "expiry", "mtm"], ["WEAT", (date(2021, 7, 1), "mmm-yy"), 5130]]
    assert read_table(PREVIOUS, "p", workbook(S=rows))[0].expiry == "2021-07"


def test_true_is_a_yes_but_no_number(workbook, problems):
    rows = [["account", "member", "clearing_member", "vat_registered"], ["A", "M", "C", True]]
    assert read_table(ACCOUNTS, "a", workbook(S=rows))[0].vat_registered is True
    [problem] = problems(SILOS, workbook(S=[SILO_ROWS[0], ["A", "OPA", 1], ["B", "OPA", True]]))
    assert problem.row == 3


def test_receipt_number_too_long_for_a_spreadsheet_is_refused(workbook, problems):
    [problem] = problems(NOTICES, workbook(S=[NOTICE_HEADER, ["N1", "A", 1.2345678901234568e17]]))
    assert "last digits are lost" in problem.message


def test_zeros_that_a_number_format_shows_are_kept(workbook):
    assert read_table(NOTICES, "n", workbook(S=[NOTICE_HEADER, ["N1", "A", (41, "0000")]]))[0].receipt == "0041"


def test_percentage_is_read_as_shown(workbook):
    rows = [["product", "expiry", "mtm", "volatility"], ["WEAT", "2021-07", 5130, (0.235, "0.00%")]]
    assert read_table(PREVIOUS, "p", workbook(S=rows))[0].volatility == Decimal("23.5")


@pytest.mark.parametrize("cell", [b' t="e"><f>X1</f><v>#N/A</v>', b"><f>X1</f><v></v>"])
def test_formula_without_a_value_is_not_an_empty_cell(xlsx, problems, cell):
    content = xlsx(S=[NOTICE_HEADER, ["N1", "A", "1", "", 777]])
    [problem] = problems(NOTICES, edited(content, b"><v>777</v>", cell))
    assert (problem.row, problem.column) == (2, "efp_premium")


def test_error_cell_in_an_old_workbook_is_not_an_empty_cell(xls, problems):
    content = xls(S=[NOTICE_HEADER, ["N1", "A", "1", "", True]])
    place = content.index(b"\x05\x02\x08\x00") + 10
    [problem] = problems(NOTICES, content[:place] + b"\x2a\x01" + content[place + 2 :])
    assert (problem.row, problem.column) == (2, "efp_premium")
    assert "#N/A" in problem.message


def test_sheet_is_chosen_by_name_or_else_by_its_columns(xlsx, problems):
    other = [SILO_ROWS[0], ["Pan", "OPA", 1]]
    assert read_table(SILOS, "s", xlsx(Old=other, Silos=SILO_ROWS))[0].silo == "Geneva"
    assert read_table(SILOS, "s", xlsx(Cover=[["Hello"]], Blank=[], Data=SILO_ROWS))[0].silo == "Geneva"
    assert "several sheets ('June', 'July')" in problems(SILOS, xlsx(June=other, July=SILO_ROWS))[0].message


def test_small_workbook_that_unpacks_to_a_huge_one_is_refused(xlsx, problems):
    content = edited(xlsx(S=SILO_ROWS), b"<sheetData>", b"<sheetData>" + b" " * 20_000_000)
    assert "unpacks to 19 MB" in problems(SILOS, content)[0].message


def test_stray_cell_in_the_far_corner_cannot_exhaust_memory(xlsx, problems):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    assert "stray cells" in problems(SILOS, edited(xlsx(S=SILO_ROWS), b"</sheetData>", far))[0].message


def test_workbook_cut_short_is_a_problem(workbook, problems):
    assert "damaged" in problems(SILOS, workbook(S=SILO_ROWS)[:700])[0].message
