"""Contract months, read as "2021-07"."""

import re

from siloclear.tables.kinds.dates import leading_numbers, month_first, month_first_witness, read_date
from siloclear.tables.kinds.kind import CellReader, Evidence, Kind, UnreadableCell
from siloclear.tables.kinds.months import MONTHS, full_year
from siloclear.tables.sheet import Cell

_YEAR = r"(?:19|20)\d{2}"
_FORMS = (
    re.compile(rf"(?P<year>{_YEAR})[-/ ](?P<month>\d{{1,2}})"),
    re.compile(rf"(?P<year>{_YEAR})\.?(?P<month>\d{{2}})"),
    re.compile(rf"(?P<month>\d{{1,2}})[-/. ](?P<year>{_YEAR})"),
    re.compile(rf"(?P<month>[a-z]{{3,9}})[-/.,' ]{{0,2}}(?P<year>{_YEAR}|\d{{2}})"),
    re.compile(rf"(?P<year>{_YEAR}|\d{{2}})[-/. ]?(?P<month>[a-z]{{3,9}})"),
)


def read_expiry(cell: Cell) -> str:
    text = str(cell).casefold().removesuffix(".0")
    for form in _FORMS:
        if parts := form.fullmatch(text):
            month = int(parts["month"]) if parts["month"].isdigit() else MONTHS.get(parts["month"], 0)
            if 1 <= month <= 12:
                return f"{full_year(parts['year'])}-{month:02}"
    try:
        day = read_date(cell)
    except UnreadableCell:
        raise UnreadableCell("is not an expiry; write one such as 2021-07 or Jul-2021") from None
    return f"{day.year}-{day.month:02}"


def _expiries(evidence: Evidence) -> CellReader:
    witness = month_first_witness(evidence)

    def read(cell: Cell) -> str:
        pair = leading_numbers(cell)
        if pair and witness is not None:
            raise month_first(witness)
        # An American spreadsheet saves the expiry 2021-07 as 7/1/2021.
        if pair and pair[1] == 1 and 1 < pair[0] <= 12:
            raise UnreadableCell("could be January, or month-first; write an expiry such as 2021-07")
        return read_expiry(cell)

    return read


EXPIRY: Kind = _expiries
