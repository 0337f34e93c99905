"""One day of IDX tables, put through the same rules as the live service uses."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from siloclear.intake.plan import Origin, Plan
from siloclear.messages.base import Refused
from siloclear.messages.idx import (
    ExpireIdx,
    FxReading,
    IdxMargin,
    IdxMark,
    IdxPayment,
    MarkIdx,
    RecordIdxTrade,
    SetDividendLevel,
)
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear_cli.mark import idx_tables as tables
from siloclear_cli.mark.idx_tables import ExpiryRow, IdxFiles, LevelRow, PositionRow, ReadingRow, TradeRow
from siloclear_cli.mark.part import Refusals
from siloclear_pricer.idx.contracts import QUOTED_TO, check_day, check_expiry, listed, on_step
from siloclear_pricer.idx.holdings import Holding, checked_price, margined, mark_key, no_mark
from siloclear_pricer.idx.levels import mark_of, pair_named, pairs_of
from siloclear_pricer.idx.margins import margins_after
from siloclear_pricer.idx.times import fx_expiry_times, in_turn

_ZONES = {"johannesburg": JOHANNESBURG, "new york": ZoneInfo("America/New_York")}


class Carried(NamedTuple):
    account: str
    instrument: str
    expiry: date
    contracts: int
    price: Decimal


class _Reading(NamedTuple):
    at: datetime
    cells: ReadingRow


class IdxDay:
    """What makes the tables unusable goes to the plan, as a problem."""

    def __init__(self, files: IdxFiles, day: date, plan: Plan) -> None:
        self._day, self._plan, self._rulebook = day, plan, plan.rulebook
        self._accounts: dict[str, str] = {}
        self._books: dict[str, dict[tuple[date, str], Counter[Decimal]]] = defaultdict(lambda: defaultdict(Counter))
        """For each instrument, expiry and account, the contracts at each price."""
        self.refusals: Refusals = []
        self.marks: dict[tuple[str, date, date | None], IdxMark] = {}
        self.payments: list[IdxPayment] = []
        self.margins: list[IdxMargin] = []
        self.carried: list[Carried] = []
        self._mark(files)
        self._book_positions(files.positions)
        self._book_trades(files.trades)
        for code in sorted(self._books):
            self._close(code)

    @contextmanager
    def _row(self, table: str, row: int, name: str) -> Iterator[None]:
        try:
            yield
        except Refused as refused:
            self.refusals.append((Origin(table, row, name), refused.refusal))
        except ValidationError as error:
            self._plan.unreadable(Origin(table, row, name), error)

    def _at(self, row: LevelRow | ExpiryRow | ReadingRow) -> datetime:
        return datetime.combine(self._day, row.time, _ZONES[row.zone])

    def _mark(self, files: IdxFiles) -> None:
        for level in files.levels:
            with self._row(tables.LEVELS.name, level.row, level.instrument):
                at, underlying = self._at(level), level.underlying
                command = MarkIdx(instrument=level.instrument, at=at, underlying=underlying, fx=level.fx)
                self._keep(command, tables.LEVELS.name, level.row)
        for row, instrument, expiry, given in files.dividends:
            with self._row(tables.DIVIDENDS.name, row, f"{instrument} {expiry}"):
                dividend = SetDividendLevel(instrument=instrument, expiry=expiry, day=self._day, level=given)
                self._keep(dividend, tables.DIVIDENDS.name, row)
        for expiring in files.expiries:
            with self._row(tables.EXPIRIES.name, expiring.row, expiring.instrument):
                self._keep(self._expiry(expiring, files.readings), tables.EXPIRIES.name, expiring.row)

    def _keep(self, command: MarkIdx | SetDividendLevel | ExpireIdx, table: str, row: int) -> None:
        mark = mark_of(self._rulebook, command)
        if self.marks.setdefault((mark.instrument, mark.day, mark.expiry), mark) != mark:
            self._plan.problem(table, row, None, f"An earlier row gives {mark.instrument} another level. Keep one.")

    def _expiry(self, row: ExpiryRow, readings: list[ReadingRow]) -> ExpireIdx:
        instrument = listed(self._rulebook, row.instrument)
        check_expiry(instrument, self._day, self._day)
        pairs, given = pairs_of(instrument.terms.currency), {pair_named(it.pair) for it in readings}
        if pairs and given.issuperset(pairs):
            raise Refused("bad_pair", f"There are readings of both {' and '.join(pairs)}. Keep one of them.")
        pair = next((it for it in pairs if it in given), pairs[0] if pairs else None)
        dollars = self._series(readings, "USD/ZAR")
        quotes = [it.cells for it in self._series(readings, pair)] if pair else [None] * len(dollars)
        crossed = [
            FxReading.model_validate(
                {"at": at, "usd_zar": dollar.price, "bid": quote and quote.bid, "offer": quote and quote.offer}
            )
            for (at, dollar), quote in zip(dollars, quotes, strict=True)
        ]
        return ExpireIdx(
            instrument=row.instrument,
            expiry=self._day,
            at=self._at(row),
            underlying=row.underlying,
            pair=pair,
            readings=tuple(crossed),
        )

    def _series(self, readings: list[ReadingRow], pair: str) -> list[_Reading]:
        series = [_Reading(self._at(it), it) for it in readings if pair_named(it.pair) == pair]
        return in_turn(series, fx_expiry_times(self._rulebook.figures.idx, self._day), pair)

    def _book_positions(self, rows: list[PositionRow]) -> None:
        def key(row: PositionRow) -> tuple[object, ...]:
            return row.account.casefold(), row.instrument, row.expiry, row.price

        for row in self._plan.distinct(tables.POSITIONS.name, rows, key, "contracts", repeats=False):
            with self._row(tables.POSITIONS.name, row.row, f"{row.account} {row.instrument} {row.expiry}"):
                instrument = listed(self._rulebook, row.instrument)
                check_day(self._rulebook, instrument, self._day)
                check_expiry(instrument, row.expiry, self._day)
                self._book(row, row.account, row.contracts, on_step(row.price, QUOTED_TO, "The price"))

    def _book_trades(self, rows: list[TradeRow]) -> None:
        recorded = set()
        for row in rows:
            with self._row(tables.TRADES.name, row.row, row.trade):
                if row.trade in recorded:
                    raise Refused("duplicate_trade", f"Trade {row.trade} is on an earlier row. Use each id once.")
                fields = {name: value for name, value in row._asdict().items() if name != "row"}
                trade = RecordIdxTrade(day=self._day, **fields)
                price = checked_price(self._rulebook, listed(self._rulebook, row.instrument), trade)
                recorded.add(row.trade)
                self._book(row, row.buyer, row.contracts, price)
                self._book(row, row.seller, -row.contracts, price)

    def _book(self, row: PositionRow | TradeRow, account: str, contracts: int, price: Decimal) -> None:
        if contracts:
            account = self._accounts.setdefault(account.casefold(), account)
            self._books[row.instrument][row.expiry, account][price] += contracts

    def _close(self, code: str) -> None:
        """Without all of its marks an instrument pays nothing, and its positions keep the prices that they had."""
        instrument, day, book = listed(self._rulebook, code), self._day, sorted(self._books[code].items())
        expiries = sorted({expiry for (expiry, _), _ in book})
        if unmarked := [expiry for expiry in expiries if mark_key(instrument, expiry, day) not in self.marks]:
            for expiry in unmarked:
                origin = Origin(tables.POSITIONS.name, 0, f"{code} {expiry}")
                self.refusals.append((origin, no_mark(instrument, expiry, day).refusal))
            for (expiry, account), lots in book:
                self.carried += [Carried(account, code, expiry, held, price) for price, held in lots.items() if held]
            return
        payments = []
        for (expiry, account), lots in book:
            holding = Holding(instrument=code, expiry=expiry, account=account, lots={})
            for price, contracts in lots.items():
                holding = holding.plus(day, contracts, price)
            payment, left = margined(instrument, holding, self.marks[mark_key(instrument, expiry, day)], day)
            payments.append(payment)
            if left.lots:
                self.carried.append(Carried(account, code, expiry, payment.contracts, payment.level))
        self.payments += payments
        self.margins += margins_after(instrument, payments, day)
