"""The layout is the JSE's; every figure is invented."""

from datetime import date
from decimal import Decimal

from siloclear.tables import read_table
from siloclear.tables.day_tables import PREVIOUS, PRICES

DAY = date(2026, 6, 30)


def month(expiry, mtm, volatility=0):
    return [expiry, -3, 11, 12, mtm, 13, 14, 15, 16, "*", volatility]


REPORT = [
    [],
    ["COMMODITY DERIVATIVES MARKET"],
    ["DOMESTIC FUTURES PRICES 30-Jun-2026"],
    ["Contract", "Change", "Cloisng", "Closing", "MTM", "VWAP", "High", "Low", "Volume", "Open", "Option"],
    ["", "", "Bid", "Offer", "", "", "", "", "", "Interest", "Volatility"],
    ["WHITE MAIZE FUTURE"],
    month("Jul-2026", 1111),
    month("Sep-2026", 1122.2, 23.5),
    month("Dec-2026", 0),
    ["CORN CONTRACT"],
    month("Jul-2026", 9001),
    ["WHITE MAIZE GRADE 2 FUTURE"],
    month("Jul-2026", 2222),
    ["SOYBEAN CONTRACT"],
    month("Jul-2026", 9002),
    ["SOYA BEANS FUTURE"],
    month("Jul-2026", 3333),
    ["Interest rates", "", "", "", 7.1],
    month("Sep-2026", 9003),
    ["Notes: invented"],
]


def test_only_our_sections_of_the_report_are_prices(workbook):
    assert read_table(PRICES, "prices.xls", workbook(Sheet1=REPORT), DAY) == [
        (7, "WMAZ", "2026-07", 1111),
        (8, "WMAZ", "2026-09", Decimal("1122.2")),
        (13, "WOPT", "2026-07", 2222),
        (17, "SOYA", "2026-07", 3333),
    ]


def test_report_saved_as_csv_serves_too():
    text = "\n".join(";".join(map(str, row)).replace(".", ",") for row in REPORT)
    prices = read_table(PRICES, "prices.csv", text.encode(), DAY)
    assert [row.mtm for row in prices] == [1111, Decimal("1122.2"), 2222, 3333]


def test_report_of_another_date_is_refused(xls, problems):
    [problem] = problems(PRICES, xls(Sheet1=REPORT), date(2026, 7, 1))
    assert str(problem).startswith("file, row 3: is the price report of 2026-06-30, not of 2026-07-01")


def test_earlier_report_serves_as_previous_with_zero_as_no_volatility(xls, problems):
    previous = read_table(PREVIOUS, "previous.xls", xls(Sheet1=REPORT), date(2026, 7, 1))
    assert [row.volatility for row in previous[:2]] == [None, Decimal("23.5")]
    assert "day before 2026-06-30" in problems(PREVIOUS, xls(Sheet1=REPORT), DAY)[0].message


def test_each_of_the_seven_sections_is_its_own_product(xls):
    sections = {
        "WHITE MAIZE FUTURE": "WMAZ",
        "YELLOW MAIZE FUTURE": "YMAZ",
        "WHITE MAIZE GRADE 2 FUTURE": "WOPT",
        "YELLOW MAIZE GRADE 2 FUTURE": "YOPT",
        "BREAD MILLING WHEAT": "WEAT",
        "SUNFLOWER SEEDS FUTURE": "SUNS",
        "SOYA BEANS FUTURE": "SOYA",
    }
    rows = [row for name in sections for row in ([name], month("Jul-2026", 1111))]
    prices = read_table(PRICES, "prices.xls", xls(Sheet1=[*REPORT[:5], *rows]), DAY)
    assert [row.product for row in prices] == list(sections.values())
