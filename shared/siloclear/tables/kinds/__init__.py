"""The kinds of value that a column can hold."""

from siloclear.tables.kinds.choices import YES_NO, choice
from siloclear.tables.kinds.dates import DATE
from siloclear.tables.kinds.expiries import EXPIRY
from siloclear.tables.kinds.kind import Evidence, Kind, UnreadableCell
from siloclear.tables.kinds.numbers import AMOUNT, DECIMAL, PERCENTAGE, TONS, WHOLE_NUMBER
from siloclear.tables.kinds.origins import ORIGIN
from siloclear.tables.kinds.texts import ADDRESS, CODE, IDENTIFIER, IDENTIFIERS, TEXT
from siloclear.tables.kinds.times import TIME

__all__ = [
    "ADDRESS",
    "AMOUNT",
    "CODE",
    "DATE",
    "DECIMAL",
    "EXPIRY",
    "IDENTIFIER",
    "IDENTIFIERS",
    "ORIGIN",
    "PERCENTAGE",
    "TEXT",
    "TIME",
    "TONS",
    "WHOLE_NUMBER",
    "YES_NO",
    "Evidence",
    "Kind",
    "UnreadableCell",
    "choice",
]
