"""Exact numbers, with the decimal mark decided for a whole column.

The kinds differ only over a riddle such as 1,476, when no other cell in the column shows the mark.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Context, Decimal

from siloclear.tables import limits
from siloclear.tables.kinds.kind import CellReader, Evidence, Kind, UnreadableCell
from siloclear.tables.kinds.numerals import Numeral, read_numeral
from siloclear.tables.sheet import Cell

_MARK_NAMES = {".": "point", ",": "comma"}
_RAND = frozenset(["", "R", "ZAR", "/T", "/TON", "R/T"])
_TONS = frozenset(["T", "MT", "TON", "TONS", "TONNE", "TONNES"])
# A spreadsheet shows 15 digits. What a float holds beyond them is noise from its own arithmetic.
_SHOWN_DIGITS = Context(prec=limits.MOST_DIGITS)
_EXACT = Context(prec=200)
_MOST_PLACES = 20

Settle = Callable[[Sequence[Numeral], str | None], str | None]


def _number(units: frozenset[str], settle: Settle) -> Callable[[Evidence], Callable[[Cell], Decimal]]:
    def kind(evidence: Evidence) -> Callable[[Cell], Decimal]:
        numerals = _numerals(evidence, units)
        column = list(numerals.values())
        mark = _proven_mark(column) or settle(column, evidence.separator)

        def read(cell: Cell) -> Decimal:
            if isinstance(cell, str):
                return _within_reason(_value(numerals.get(cell) or read_numeral(cell, units), mark))
            return _within_reason(_stored_number(cell))

        return read

    return kind


def _numerals(evidence: Evidence, units: frozenset[str]) -> dict[str, Numeral]:
    numerals = {}
    for cell in evidence.distinct_cells:
        if isinstance(cell, str):
            with suppress(UnreadableCell):
                numerals[cell] = read_numeral(cell, units)
    return numerals


def _proven_mark(column: Sequence[Numeral]) -> str | None:
    votes = Counter(mark for numeral in column if len(numeral.readings) == 1 for mark in numeral.readings)
    return votes.most_common(1)[0][0] if votes else None


def _value(numeral: Numeral, mark: str | None) -> Decimal:
    if numeral.is_bare:
        return numeral.readings["."]
    if mark is None:
        small, large = sorted(numeral.readings.values(), key=abs)
        raise UnreadableCell(
            f"could be {large:f} or {small:f}, and no other cell in the column shows the decimal mark; "
            f"write {large:f} or {small:f}0"
        )
    if mark not in numeral.readings:
        raise UnreadableCell(
            f"does not fit the decimal {_MARK_NAMES[mark]} of other cells in the column; use one decimal mark"
        )
    return numeral.readings[mark]


def _stored_number(cell: Cell) -> Decimal:
    if not isinstance(cell, int | float):
        raise UnreadableCell("is a date or time, not a number; format the column as numbers and retype it")
    return _SHOWN_DIGITS.create_decimal(repr(cell)).normalize(_EXACT)


def _within_reason(value: Decimal) -> Decimal:
    if not value.is_finite():
        raise UnreadableCell("is not a finite number")
    if value.copy_abs() >= 10**limits.MOST_DIGITS:
        raise UnreadableCell(f"is too large: a number has at most {limits.MOST_DIGITS} digits")
    if len(value.normalize(_EXACT).as_tuple().digits) > limits.MOST_DIGITS:
        value = _without_float_noise(value)
    if value and value.adjusted() < -_MOST_PLACES:
        raise UnreadableCell("is too small to be meant; write 0, or the number in full")
    return Decimal(f"{value if value else value.copy_abs():f}")


def _without_float_noise(value: Decimal) -> Decimal:
    """Programs export 0.915 as 0.9150000000000001. Any other number that long is a mistake."""
    shown = _SHOWN_DIGITS.normalize(value)
    if len(shown.as_tuple().digits) > limits.MOST_DIGITS - 3:
        raise UnreadableCell(f"has more than {limits.MOST_DIGITS} digits; round it")
    return shown


def _riddle_marks(column: Sequence[Numeral]) -> set[str]:
    return {numeral.digits[-4] for numeral in column if numeral.is_riddle}


def _settle_decimal(column: Sequence[Numeral], separator: str | None) -> str | None:
    """A point is the documented mark, but semicolons suggest a locale that groups with points."""
    return "." if _riddle_marks(column) == {"."} and separator != ";" else None


def _settle_tons(column: Sequence[Numeral], separator: str | None) -> str | None:
    """Whatever writes 600 without places does not write one ton as 1,000. But 33,500 may be a truckload."""
    riddles = [numeral.digits for numeral in column if numeral.is_riddle]
    round_thousands = all(digits[1] in ".," and digits.endswith("00") for digits in riddles)
    if round_thousands and any(numeral.is_bare for numeral in column):
        return "." if _riddle_marks(column) == {","} else None
    return _settle_decimal(column, separator)


def _settle_amount(column: Sequence[Numeral], separator: str | None) -> str | None:
    """Nobody means three places here, unless a decimal-comma export has padded every cell to three."""
    maybe_padded = separator != "," and all(numeral.is_riddle and numeral.digits.endswith("0") for numeral in column)
    return "." if _riddle_marks(column) == {","} and not maybe_padded else None


def _whole_number(evidence: Evidence) -> CellReader:
    read_number = _number(frozenset([""]), _settle_amount)(evidence)

    def read(cell: Cell) -> int:
        value = read_number(cell)
        if value != int(value):
            raise UnreadableCell("is not a whole number")
        return int(value)

    return read


def _percentage(evidence: Evidence) -> CellReader:
    read_number = _number(frozenset(["", "%"]), _settle_decimal)(evidence)

    def read(cell: Cell) -> Decimal:
        value = read_number(cell)
        if 0 < value < 1 and "%" not in str(cell):
            raise UnreadableCell(f"could be a fraction; write {(value * 100).normalize():f}%, or {value:f}%")
        return value

    return read


DECIMAL: Kind = _number(_RAND, _settle_decimal)
PERCENTAGE: Kind = _percentage
TONS: Kind = _number(_TONS | {""}, _settle_tons)
AMOUNT: Kind = _number(_RAND | _TONS, _settle_amount)
WHOLE_NUMBER: Kind = _whole_number
