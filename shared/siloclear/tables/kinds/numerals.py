"""One written number, taken apart."""

import re
from decimal import Decimal
from typing import NamedTuple

from siloclear.tables.kinds.kind import UnreadableCell

_DASHES = str.maketrans("\u2212\u2013\u2019", "--'")
_WRITTEN = re.compile(
    r"(?P<before>[-+( ]*(?:(?:ZAR|R)[-+( ]*)?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)(?P<exponent>E[-+]?\d{1,3})?"
    r"(?P<after>[-) ]*)(?P<unit>[^\d]*)",
    re.ASCII,
)
_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}
_WITH_MARK = {
    mark: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*)"
        rf"(?:[{mark}](?P<fraction>\d+))?"
    )
    for mark, other in (".,", ",.")
}
_LONGEST = 60


class Numeral(NamedTuple):
    """`readings` holds the value under each decimal mark that the digits allow."""

    digits: str
    readings: dict[str, Decimal]

    @property
    def is_bare(self) -> bool:
        return "." not in self.digits and "," not in self.digits

    @property
    def is_riddle(self) -> bool:
        return len(self.readings) == 2 and not self.is_bare


def read_numeral(text: str, units: frozenset[str]) -> Numeral:
    written = _WRITTEN.fullmatch(text.upper().translate(_DASHES)) if len(text) <= _LONGEST else None
    if written and written["unit"].replace(" ", "") in units:
        sign = _SIGNS.get((re.sub("[ZAR ]", "", written["before"]), written["after"].replace(" ", "")))
        if sign is not None and (readings := _readings(sign, written["digits"], written["exponent"] or "")):
            return Numeral(written["digits"], readings)
    raise UnreadableCell("is not a number; write just the figure, in digits")


def _readings(sign: str, digits: str, exponent: str) -> dict[str, Decimal]:
    readings = {}
    for mark, pattern in _WITH_MARK.items():
        parts = pattern.fullmatch(digits)
        if parts and not (exponent and parts["gap"]):
            whole = re.sub(r"\D", "", parts["whole"]) or "0"
            readings[mark] = Decimal(f"{sign}{whole}.{parts['fraction'] or ''}{exponent}")
    return readings
