"""The one reader of users' CSV and Excel files, and the one CSV writer."""

from siloclear.tables import kinds
from siloclear.tables.day import DayFiles, read_day
from siloclear.tables.folder import Folder, read_bytes
from siloclear.tables.problems import Problem, UnusableInput
from siloclear.tables.reader import read_table
from siloclear.tables.spec import Table, optional, required
from siloclear.tables.writer import write_csv

__all__ = [
    "DayFiles",
    "Folder",
    "Problem",
    "Table",
    "UnusableInput",
    "kinds",
    "optional",
    "read_bytes",
    "read_day",
    "read_table",
    "required",
    "write_csv",
]
