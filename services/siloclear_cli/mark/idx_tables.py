"""The IDX tables: their columns, and the other names that users give them."""

from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from typing import Annotated, NamedTuple

from siloclear.messages.idx import LARGEST_LEVEL
from siloclear.tables import Folder, Table, optional, required
from siloclear.tables.kinds import CODE, DATE, DECIMAL, IDENTIFIER, TIME, WHOLE_NUMBER, choice

_INSTRUMENT = required(CODE, "instrument code", "idx code", "code", "product")
_EXPIRY = required(DATE, "expiry date", "expiration date")
_TIME = required(TIME, "timestamp", "tyd")
_UNDERLYING = required(DECIMAL, "underlying level", "underlying price")
_CONTRACTS = required(WHOLE_NUMBER, "number of contracts", "position", "quantity", "qty", "kontrakte")
_ZONES = choice(
    johannesburg=["sast", "africa/johannesburg"],
    **{"new york": ["ny", "et", "america/new york"]},
)
_ZONE = optional(_ZONES, "time zone", "timezone", empty="johannesburg")


class LevelRow(NamedTuple):
    row: int
    instrument: Annotated[str, _INSTRUMENT]
    time: Annotated[time, _TIME]
    underlying: Annotated[Decimal, _UNDERLYING]
    fx: Annotated[Decimal, required(DECIMAL, "fx rate", "exchange rate", "rate")]
    zone: Annotated[str, _ZONE]


class DividendRow(NamedTuple):
    row: int
    instrument: Annotated[str, _INSTRUMENT]
    expiry: Annotated[date, _EXPIRY]
    level: Annotated[Decimal, required(DECIMAL, "mtm", "price")]


class ExpiryRow(NamedTuple):
    row: int
    instrument: Annotated[str, _INSTRUMENT]
    time: Annotated[time, _TIME]
    underlying: Annotated[Decimal, _UNDERLYING]
    zone: Annotated[str, _ZONE]


class ReadingRow(NamedTuple):
    row: int
    time: Annotated[time, _TIME]
    pair: Annotated[str, required(CODE, "currency pair")]
    price: Annotated[Decimal | None, optional(DECIMAL, "traded price", "last", "spot", "rate")]
    bid: Annotated[Decimal | None, optional(DECIMAL, "bid price")]
    offer: Annotated[Decimal | None, optional(DECIMAL, "offer price", "ask")]
    zone: Annotated[str, _ZONE]


class PositionRow(NamedTuple):
    row: int
    account: Annotated[str, required(IDENTIFIER, "account code", "client", "rekening")]
    instrument: Annotated[str, _INSTRUMENT]
    expiry: Annotated[date, _EXPIRY]
    contracts: Annotated[int, _CONTRACTS]
    price: Annotated[Decimal, required(DECIMAL, "previous mtm")]


class TradeRow(NamedTuple):
    row: int
    trade: Annotated[str, required(IDENTIFIER, "trade id", "trade number")]
    instrument: Annotated[str, _INSTRUMENT]
    expiry: Annotated[date, _EXPIRY]
    buyer: Annotated[str, required(IDENTIFIER, "koper")]
    seller: Annotated[str, required(IDENTIFIER, "verkoper")]
    contracts: Annotated[int, _CONTRACTS]
    price: Annotated[Decimal, required(DECIMAL, "trade price", "prys")]


def _faults(reading: ReadingRow) -> Iterator[tuple[str, str]]:
    for column in ("price",) if "ZAR" in reading.pair else ("bid", "offer"):
        if getattr(reading, column) is None:
            yield column, "is empty; give USD/ZAR's traded price, and every other pair's bid and offer against USD"
    for column in ("price", "bid", "offer"):
        if abs(getattr(reading, column) or 0) >= LARGEST_LEVEL:
            yield column, f"is too large; give a rate under {LARGEST_LEVEL:,}"


LEVELS = Table("idx_levels", LevelRow)
DIVIDENDS = Table("idx_dividends", DividendRow)
EXPIRIES = Table("idx_expiries", ExpiryRow)
READINGS = Table("idx_readings", ReadingRow, check=_faults)
POSITIONS = Table("idx_positions", PositionRow)
TRADES = Table("idx_trades", TradeRow)
TABLES = (LEVELS, DIVIDENDS, EXPIRIES, READINGS, POSITIONS, TRADES)


class IdxFiles(NamedTuple):
    levels: list[LevelRow]
    dividends: list[DividendRow]
    expiries: list[ExpiryRow]
    readings: list[ReadingRow]
    positions: list[PositionRow]
    trades: list[TradeRow]


def read_idx(folder: Folder) -> IdxFiles:
    return IdxFiles(
        folder.read(LEVELS, required=False),
        folder.read(DIVIDENDS, required=False),
        folder.read(EXPIRIES, required=folder.has(READINGS)),
        folder.read(READINGS, required=folder.has(EXPIRIES)),
        folder.read(POSITIONS, required=False),
        folder.read(TRADES, required=False),
    )
