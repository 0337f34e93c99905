"""Read the folder of one notice day."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from siloclear.tables import day_tables
from siloclear.tables.day_tables import (
    AccountRow,
    NoticeRow,
    OrderRow,
    PositionRow,
    PreviousRow,
    PriceRow,
    ReceiptRow,
    SiloRow,
    SnapshotRow,
    TariffRow,
)
from siloclear.tables.folder import Folder
from siloclear.tables.problems import Problem
from siloclear.tables.references import Spellings

__all__ = [
    "AccountRow",
    "DayFiles",
    "NoticeRow",
    "OrderRow",
    "PositionRow",
    "PreviousRow",
    "PriceRow",
    "ReceiptRow",
    "SiloRow",
    "SnapshotRow",
    "TariffRow",
    "read_day",
]


@dataclass(frozen=True, slots=True)
class DayFiles:
    """Rows are in file order. `files` gives the name to cite for each table that is there."""

    accounts: list[AccountRow]
    silos: list[SiloRow]
    tariffs: list[TariffRow]
    receipts: list[ReceiptRow]
    positions: list[PositionRow]
    prices: list[PriceRow]
    snapshots: list[SnapshotRow]
    previous: list[PreviousRow]
    notices: list[NoticeRow]
    orders: list[OrderRow]
    files: dict[str, str]
    notes: list[Problem]


def read_day(path: Path, day: date) -> DayFiles:
    """Raises UnusableInput with the problems of every table."""
    with Folder(path, day) as folder:
        tables = DayFiles(
            accounts=folder.read(day_tables.ACCOUNTS),
            silos=folder.read(day_tables.SILOS),
            tariffs=folder.read(day_tables.TARIFFS),
            receipts=folder.read(day_tables.RECEIPTS),
            positions=folder.read(day_tables.POSITIONS),
            prices=folder.read(day_tables.PRICES, required=not folder.has(day_tables.SNAPSHOTS)),
            snapshots=folder.read(day_tables.SNAPSHOTS, required=False),
            previous=folder.read(day_tables.PREVIOUS, required=False),
            notices=folder.read(day_tables.NOTICES, required=False),
            orders=folder.read(day_tables.ORDERS, required=False),
            files=folder.files,
            notes=folder.notes,
        )
    _respell_accounts(tables)
    _respell_silos(tables)
    return tables


def _respell_accounts(tables: DayFiles) -> None:
    accounts = Spellings(row.account for row in tables.accounts)
    accounts.apply(tables.accounts, "parent")
    accounts.apply(tables.receipts, "holder")
    accounts.apply(tables.positions, "account")
    accounts.apply(tables.notices, "account", "efp_with")
    accounts.apply(tables.orders, "account")


def _respell_silos(tables: DayFiles) -> None:
    silos = Spellings(row.silo for row in tables.silos)
    silos.apply(tables.receipts, "silo")
    silos.apply(tables.orders, "silo")
    silos.apply(tables.tariffs, "applies_to")
