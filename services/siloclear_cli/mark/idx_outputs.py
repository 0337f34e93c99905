"""The IDX files that `siloclear mark` writes."""

from collections.abc import Iterable
from pathlib import Path

from siloclear.messages.base import Record
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear.tables import write_csv
from siloclear_cli.mark.idx_day import Carried, IdxDay

_PRICES = ("instrument", "expiry", "kind", "level", "underlying", "fx")
_WORKING = ("instrument", "time", "usd_zar", "pair", "bid", "offer", "rand_per_unit")
_PAYMENTS = ("account", "instrument", "expiry", "kind", "contracts", "level", "amount")
_MARGINS = (
    "account",
    "instrument",
    "outright_contracts",
    "spread_contracts",
    "initial_margin",
    "spread_margin",
    "total",
)


def write_idx(folder: Path, day: IdxDay) -> None:
    _write(folder / "idx_prices.csv", _PRICES, day.marks.values())
    _write(folder / "idx_payments.csv", _PAYMENTS, day.payments)
    _write(folder / "idx_margins.csv", _MARGINS, day.margins)
    write_csv(folder / "idx_positions.csv", Carried._fields, day.carried)
    working = (
        (mark.instrument, f"{it.at.astimezone(JOHANNESBURG):%H:%M:%S}", it.usd_zar, mark.pair, it.bid, it.offer, rate)
        for mark in day.marks.values()
        for it, rate in ((row.reading, row.rand_per_unit) for row in mark.working)
    )
    write_csv(folder / "idx_working.csv", _WORKING, working)


def _write(path: Path, columns: tuple[str, ...], records: Iterable[Record]) -> None:
    write_csv(path, columns, ([getattr(record, column) for column in columns] for record in records))
