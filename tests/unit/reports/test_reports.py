import csv
import io
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from siloclear.api.statements import statement_of
from siloclear.messages.settlement import Default, Settlement
from siloclear.reports import printing, workbook
from siloclear.reports.deliveries import deliveries_report, sides_of
from siloclear.reports.files import FORMATS, file_name, report_csv
from siloclear.reports.locations import physicals_of, physicals_report, premiums_of, premiums_report
from siloclear.reports.printing import report_pdf
from siloclear.reports.statement import statement_report
from siloclear.reports.workbook import HEADER_ROW, report_xlsx
from tests.unit.invoicer.samples import DAY, lodged, lot, rulebook

MONDAY = date(2021, 7, 12)
LOTS = [
    lot(lodged("R1"), method="bid", premium=10, contracts=2, tons=100),
    lot(lodged("R2", form="P"), method="basis", premium=-3),
    lot(lodged("R3", redelivered=True), method="efp", premium=777),
    lot(lodged("R4", silo="Attie")),
]
AWKWARD = ["=1+1", "{=A1}", "0041", "1E5", "https://example.com", "<r><t>x</t>&</r>", "#panic()", "*a* $b$", "_x0041_"]


def sold(lots, member="MEM1"):
    return deliveries_report(rulebook(), DAY, member, [sides_of("WEAT", it)[0] for it in lots])


def numbered(*numbers):
    return sold([lot(lodged(number)) for number in numbers])


def csv_rows(report):
    return list(csv.reader(io.StringIO(report_csv(report).decode())))


def cells(report, sheet=0):
    return CalamineWorkbook.from_filelike(io.BytesIO(report_xlsx(report))).get_sheet_by_index(sheet).to_python()


def printed(report):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(report_pdf(report))).pages).split())


def statement(bought="9000.00"):
    common = {"clearing_member": "CLR1", "product": "WEAT", "expiry": "2021-07", "delivery_date": MONDAY}
    terms = common | {"notice_date": DAY, "tons": 50, "fee": 100, "paid": 0, "status": "due"}
    invoices = [
        Settlement(invoice="WEAT1", kind="delivery", account="FARM", total=5000, credited=1000, **terms),
        Settlement(invoice="WEAT2", kind="assignment", account="MILL", total=bought, credited=0, **terms),
        Settlement(invoice="WEAT3", kind="delivery", account="COOP", total=-30, credited=0, **terms),
    ]
    default = Default(
        default="WEAT2-UNPAID", kind="unpaid", account="MILL", day=DAY, contracts=1, penalty=750, **common
    )
    return statement_report(rulebook(), statement_of("CLR1", MONDAY, invoices, [default]))


def test_physicals_count_every_method_by_form_and_redelivery():
    assert csv_rows(physicals_report(rulebook(), DAY, physicals_of("WEAT", DAY, LOTS)))[1:] == [
        ["2021-07-09", "WEAT", "Attie", "B1", "VKB", "ZA", "50", "50", "0", "0"],
        ["2021-07-09", "WEAT", "Bethlehem", "B1", "VKB", "ZA", "200", "150", "50", "50"],
    ]


def test_premiums_are_weighted_by_volume_and_leave_out_efps_and_the_draw():
    assert csv_rows(premiums_report(rulebook(), DAY, premiums_of("WEAT", DAY, LOTS)))[1:] == [
        ["2021-07-09", "WEAT", "Bethlehem", "B1", "VKB", "ZA", "3", "150", "10.00", "-3.00", "5.67"]
    ]


@pytest.mark.parametrize("rows_of", [physicals_of, premiums_of])
def test_a_location_comes_to_the_same_however_its_lots_are_chunked(rows_of):
    (first,), (rest,) = rows_of("WEAT", DAY, LOTS[:1]), rows_of("WEAT", DAY, LOTS[1:3])
    assert [first.plus(rest)] == [rest.plus(first)] == rows_of("WEAT", DAY, LOTS[:3])


def test_a_seller_cannot_tell_how_many_buyers_shared_its_receipt():
    shared = [lot(buyer=buyer, delivered_as=f"R1~{number}") for number, buyer in enumerate(("MILL", "FEED"), 1)]
    assert report_csv(sold(shared)) == report_csv(sold([lot(contracts=2, tons=100)]))


def test_a_statement_says_what_is_paid_by_noon_with_fees_and_penalties():
    text = printed(statement())
    assert "You pay R 10,080.00 by 12:00 on 12 Jul 2021, and receive R 4,000.00. Net, you pay R 6,080.00." in text
    assert "Invoices R 9,030.00 Delivery fees R 300.00 Penalties R 750.00 Total to pay R 10,080.00" in text
    assert "Total 1,000.00 4,000.00 9,030.00 300.00 750.00 -6,080.00" in text
    assert ["Net to pay", 6080] in cells(statement(), sheet=1)
    assert "Net, you receive R 2,919.99." in printed(statement(bought="0.01"))


def test_users_text_stays_text_in_every_format():
    report = numbered(*AWKWARD)
    assert [row[5] for row in cells(report)[HEADER_ROW + 1 :]] == sorted(AWKWARD)
    sheet = zipfile.ZipFile(io.BytesIO(report_xlsx(report))).read("xl/worksheets/sheet1.xml")
    assert not {"f", "hyperlink"} & {element.tag.partition("}")[2] for element in ElementTree.fromstring(sheet).iter()}
    assert "'=1+1" in [row[5] for row in csv_rows(report)]
    text = printed(report)
    assert [number for number in AWKWARD if number not in text] == []
    assert b"/URI" not in report_pdf(report)


def test_a_workbook_has_numbers_and_dates_under_a_frozen_header():
    report = sold(LOTS[:1])
    row = cells(report)[HEADER_ROW + 1]
    assert (row[0], row[-3:]) == (DAY, [Decimal(10), 2, 100])
    files = zipfile.ZipFile(io.BytesIO(report_xlsx(report)))
    assert b'topLeftCell="A5" activePane="bottomLeft" state="frozen"' in files.read("xl/worksheets/sheet1.xml")
    assert b"2021-07-09T00:00:00Z" in files.read("docProps/core.xml")


def test_files_made_side_by_side_are_those_made_alone():
    reports = [numbered(f"R{number}") for number in range(4)]
    for _, write in FORMATS.values():
        with ThreadPoolExecutor(2) as threads:
            assert list(threads.map(write, reports)) == list(map(write, reports))


def test_no_two_members_share_a_file_name_even_where_case_is_ignored():
    codes = ["MEM", "mem", "Mem", "M/M", "M_M", "M\\M", "M M", "../M", "MÉM", "MÈM", "M.unfinished", "M", "é" * 64]
    names = [file_name(sold([], code), "csv") for code in codes]
    assert len({name.casefold() for name in names}) == len(codes)
    assert all(name.isascii() and len(name) < 120 and not set(name) & set("/\\ ") for name in names)
    assert names[0] == "deliveries-2021-07-09-MEM.csv"


def test_every_format_says_that_a_close_is_unfinished():
    report, warning = replace(sold([]), unfinished=("WEAT",)), "UNFINISHED: the close has not ended for WEAT"
    assert csv_rows(report)[-1][0].startswith(warning)
    assert cells(report)[2][0].startswith(warning)
    assert warning in printed(report)
    assert file_name(report, "pdf").endswith(".unfinished.pdf")
    assert "UNFINISHED" not in printed(sold([]))


def test_a_long_report_is_cut_short_with_true_totals_and_points_to_the_csv(monkeypatch):
    monkeypatch.setattr(printing, "MOST_ROWS", 2)
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    report = deliveries_report(rulebook(), DAY, "MEM1", [side for it in LOTS[:3] for side in sides_of("WEAT", it)])
    text, sheet = printed(report), cells(report)
    assert (text.count("Bethlehem"), text.count("Total 4 200")) == (2, 2)
    assert (len(sheet), len(csv_rows(report))) == (HEADER_ROW + 3, 7)
    assert all("first 2 of 6 rows" in it and "CSV" in it for it in (text, sheet[2][0]))
    assert "CSV" not in printed(numbered("R1", "R2"))
