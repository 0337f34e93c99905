"""The JSE's daily price report, rearranged as a plain table of product, expiry, MTM and volatility."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import zip_longest

from siloclear.tables import limits
from siloclear.tables.kinds import UnreadableCell
from siloclear.tables.kinds.dates import read_date
from siloclear.tables.kinds.expiries import read_expiry
from siloclear.tables.problems import unusable
from siloclear.tables.sheet import Cell, Cells, Sheet, filled
from siloclear.tables.spelling import letters_and_digits

# Whole titles only: SOYBEAN CONTRACT and CORN CONTRACT look alike, but are priced in Chicago.
_PRODUCTS = {
    "WHITE MAIZE FUTURE": "WMAZ",
    "YELLOW MAIZE FUTURE": "YMAZ",
    "WHITE MAIZE GRADE 2 FUTURE": "WOPT",
    "YELLOW MAIZE GRADE 2 FUTURE": "YOPT",
    "BREAD MILLING WHEAT": "WEAT",
    "SUNFLOWER SEEDS FUTURE": "SUNS",
    "SOYA BEANS FUTURE": "SOYA",
}
_TITLE = "DOMESTIC FUTURES PRICES"
_ZERO = re.compile(r"0+(?:[.,]0+)?%?")


def report_of_the_day(sheet: Sheet, day: date | None) -> Sheet:
    """Any other sheet comes back as it is."""
    title = _title_index(sheet)
    if title is None:
        return sheet
    if (reported := _report_date(sheet, title)) != day and day is not None:
        message = f"is the price report of {reported}, not of {day}; use that day's report"
        raise unusable(sheet.file, message, sheet.row_numbers[title])
    return _plain_table(sheet, title)


def report_of_an_earlier_day(sheet: Sheet, day: date | None) -> Sheet:
    title = _title_index(sheet)
    if title is None:
        return sheet
    reported = _report_date(sheet, title)
    if day is not None and reported >= day:
        message = f"is the price report of {reported}; use the report of the trading day before {day}"
        raise unusable(sheet.file, message, sheet.row_numbers[title])
    return _plain_table(sheet, title)


def _words(cells: Cells) -> str:
    return " ".join(" ".join(map(str, cells)).upper().split())


def _title_index(sheet: Sheet) -> int | None:
    top = sheet.rows[: limits.MOST_TITLE_ROWS]
    return next((index for index, cells in enumerate(top) if _TITLE in _words(cells)), None)


def _report_date(sheet: Sheet, title: int) -> date:
    try:
        return read_date(_words(sheet.rows[title]).partition(_TITLE)[2].strip(" :-"))
    except UnreadableCell:
        message = f"has no date after {_TITLE}; use the report as the JSE publishes it"
        raise unusable(sheet.file, message, sheet.row_numbers[title]) from None


def _plain_table(sheet: Sheet, title: int) -> Sheet:
    header = [cells for cells in sheet.rows[title + 1 : title + 6] if filled(cells)][:2]
    contract, mtm, volatility = (_position(header, word) for word in ("contract", "mtm", "volatility"))
    if contract is None or mtm is None:
        message = "has no Contract and MTM headings below its title; use the report as the JSE publishes it"
        raise unusable(sheet.file, message, sheet.row_numbers[title])
    rows: list[Cells] = [["product", "expiry", "mtm", "volatility"]]
    numbers = [sheet.row_numbers[title]]
    for number, product, cells in _contract_rows(sheet, contract):
        if not _is_zero(price := _cell(cells, mtm)):
            percent = _cell(cells, volatility)
            rows.append([product, cells[contract], price, "" if _is_zero(percent) else percent])
            numbers.append(number)
    if len(rows) == 1:
        raise unusable(sheet.file, "has no prices under a section such as WHITE MAIZE FUTURE")
    return Sheet(sheet.file, rows, numbers, sheet.separator)


def _position(header: list[Cells], word: str) -> int | None:
    headings = (letters_and_digits(_words(parts)) for parts in zip_longest(*header, fillvalue=""))
    return next((position for position, heading in enumerate(headings) if word in heading), None)


def _contract_rows(sheet: Sheet, contract: int) -> Iterator[tuple[int, str, Cells]]:
    """A section ends at the first row that is no contract month: the closing notes follow with no break."""
    product = None
    for number, cells in zip(sheet.row_numbers, sheet.rows, strict=True):
        if not (written := filled(cells)):
            continue
        if not _is_expiry(_cell(cells, contract)):
            product = _PRODUCTS.get(_words(written[:1]))
        elif product:
            yield number, product, cells


def _cell(cells: Cells, position: int | None) -> Cell:
    return cells[position] if position is not None and position < len(cells) else ""


def _is_zero(cell: Cell) -> bool:
    return bool(_ZERO.fullmatch(str(cell).strip()))


def _is_expiry(cell: Cell) -> bool:
    try:
        read_expiry(cell.strip() if isinstance(cell, str) else cell)
    except UnreadableCell:
        return False
    return True
