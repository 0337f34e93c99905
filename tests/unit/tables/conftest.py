import csv
import io

import pytest
import xlsxwriter
import xlwt

from siloclear.tables import UnusableInput, read_table

_DAY = {
    "accounts": "account,member,clearing_member,vat_registered\nFARM1,MEM1,CLR1,yes\nMILL1,MEM2,CLR1,no\n",
    "silos": "silo,operator,capacity_tons\nRûens,OPB,40000\n",
    "tariffs": "product,item,applies_to,rand_per_ton,from\nWEAT,storage,,0.915,2021-05-01\n",
    "receipts": (
        "receipt,silo,product,grade,origin,tons,holder,storage_paid_to\n0042,Rûens,WEAT,BS,ZA,100,FARM1,2021-07-31\n"
    ),
    "positions": "account,product,expiry,contracts\nFARM1,WEAT,2021-07,-2\nMILL1,WEAT,2021-07,2\n",
    "prices": "product,expiry,mtm\nWEAT,2021-07,5130\n",
    "notices": "notice,account,receipt,time\nN1,FARM1,0042,09:10\n",
    "orders": (
        "order,time,account,side,premium,product,silo,grade,origin,contracts,receipts\n"
        "1,09:40,FARM1,offer,30,,,,,,0042 0043\n"
        "2,14:15:01,MILL1,bid,35,WEAT,Rûens,BS,ZA,2,\n"
        "1,14:20,FARM1,cancel,,,,,,,\n"
    ),
}


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "day"
    path.mkdir()
    for table, text in _DAY.items():
        (path / f"{table}.csv").write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def day_sheets():
    return {table: list(csv.reader(io.StringIO(text))) for table, text in _DAY.items()}


@pytest.fixture(scope="session")
def problems():
    def of(table, content, day=None):
        with pytest.raises(UnusableInput) as caught:
            read_table(table, "file", content.encode() if isinstance(content, str) else content, day)
        return caught.value.problems

    return of


def _cells(rows):
    """A cell is a value, or (value, number format)."""
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            yield row, column, *(cell if isinstance(cell, tuple) else (cell, "General"))


@pytest.fixture(scope="session")
def xlsx():
    def build(**sheets):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
            for name, rows in sheets.items():
                sheet = workbook.add_worksheet(name)
                for row, column, value, shown in _cells(rows):
                    sheet.write(row, column, value, workbook.add_format({"num_format": shown}))
        return content.getvalue()

    return build


@pytest.fixture(scope="session")
def xls():
    def build(**sheets):
        content, workbook = io.BytesIO(), xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = workbook.add_sheet(name)
            for row, column, value, shown in _cells(rows):
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=shown))
        workbook.save(content)
        return content.getvalue()

    return build


@pytest.fixture(params=["xlsx", "xls"])
def workbook(request):
    return request.getfixturevalue(request.param)
