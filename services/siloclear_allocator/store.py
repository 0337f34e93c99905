"""One product's positions and delivery positions, what waits its turn, and the working rows of its day."""

import secrets
from collections.abc import Collection, Iterable
from datetime import date
from typing import Literal

from siloclear.messages.base import Record
from siloclear.messages.market import DayClosed
from siloclear.messages.notices import Notice, Offset
from siloclear.messages.orders import BasisTraded, BidLeft, BookClosed
from siloclear.messages.positions import (
    FuturesTrade,
    Position,
    PositionsListed,
    PositionsReported,
    PositionsStated,
    ReportCompleted,
)
from siloclear.messages.prices import Mark
from siloclear.messages.reference import Account
from siloclear.runtime import ONLY, Store, chunks, key_of
from siloclear.runtime.store import Context
from siloclear_allocator.close import ClosedDay
from siloclear_allocator.contracts import Contract, Valuation
from siloclear_allocator.delivery_positions import FrozenExpiry, Holding
from siloclear_allocator.ledger import Closing, Ledger
from siloclear_allocator.moves import DayMoves
from siloclear_allocator.option_tables import OptionTables
from siloclear_allocator.position_limits import LimitWatch
from siloclear_allocator.positions import Positions, positions_from, rows_of
from siloclear_allocator.progress import Committed, FedTrade, Standing, Today

NAME = "allocator"


class MasterSecret(Record):
    secret: str


class BidChunk(Record):
    number: int
    bids: tuple[BidLeft, ...]


class Tally(Record):
    moves: int = 0
    market_day: date = date.min
    """The market's, which runs ahead of a product whose close is waiting."""


class AllocatorStore(Store):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.today = self.table("today", Today, lambda _: ONLY)
        self.commitments = self.table("commitments", Committed, lambda it: it.day.isoformat())
        self.fixed_positions = self.table("fixed_positions", Position, lambda row: key_of(row.account, row.expiry))
        self.standing = self.table("standing", Standing, lambda _: ONLY)
        self.accounts = self.table("accounts", Account, lambda account: account.account)
        self.accounts.most_cached = 50_000
        self.notices = self.table("notices", Notice, lambda notice: str(notice.number))
        self.offsets = self.table("offsets", Offset, lambda offset: str(offset.number))
        self.trades = self.table(
            "trades", BasisTraded, lambda trade: str(trade.number), number=lambda trade: trade.number
        )
        self.reports = self.table(
            "reports",
            ReportCompleted,
            lambda report: str(report.revision),
            day=lambda report: report.day.isoformat(),
            revision=lambda report: report.revision,
        )
        self.report_chunks = self.table(
            "report_chunks", PositionsReported, _chunk_key, revision=lambda chunk: chunk.revision
        )
        self.fed_trades = self.table(
            "fed_trades",
            FedTrade,
            lambda fed: fed.trade.trade,
            day=lambda fed: fed.trade.day.isoformat(),
            after_revision=lambda fed: fed.after_revision,
        )
        self.frozen = self.table("frozen_expiries", FrozenExpiry, lambda frozen: frozen.expiry)
        self.holdings = self.table(
            "holdings",
            Holding,
            lambda holding: holding.position.id,
            day=lambda holding: holding.position.day.isoformat(),
            due_on=lambda holding: holding.due_on.isoformat() if holding.due_on else None,
        )
        self.day_moves = self.table(
            "day_moves", DayMoves, lambda day: day.session.day.isoformat(), due=lambda day: day.due or None
        )
        self.ledgers = self.table("ledgers", Ledger, lambda ledger: ledger.day.isoformat())
        self.closings = self.table("closings", Closing, lambda closing: closing.day.isoformat())
        self.limit_watch = self.table("limit_watch", LimitWatch, lambda _: ONLY)
        self.options = OptionTables(self)
        self.marks = self.table("marks", Mark, lambda mark: key_of(mark.expiry, mark.day))
        self.tally = self.table("tally", Tally, lambda _: ONLY)
        self._bid_chunks = self.table(
            "bid_chunks", BidChunk, lambda chunk: str(chunk.number), number=lambda chunk: chunk.number
        )
        self._master = self.table("master_secret", MasterSecret, lambda _: ONLY)
        self._position_rows = self.table("positions", Position, lambda row: key_of(row.account, row.expiry))
        self.positions: Positions = {}
        self._bid_chunk_count = 0

    async def load(self) -> None:
        self.positions = positions_from(await self._position_rows.where())
        self._bid_chunk_count = len(await self._bid_chunks.where())
        if await self.standing.get(ONLY) is None:
            self.standing.put(Standing())
            self.tally.put(Tally())
            self._master.put(MasterSecret(secret=secrets.token_hex(32)))

    async def master_secret(self) -> str:
        return self.settings.seed or (await self._master.require(ONLY)).secret

    async def open_day(self, day: date) -> Today:
        today = await self.today.require(ONLY)
        assert today.day == day, f"{self.product} is at {today.day}, not {day}"
        assert not today.allocated, f"{self.product} {day} is already allocated"
        return today

    def add_bids(self, bids: tuple[BidLeft, ...]) -> None:
        self._bid_chunk_count += 1
        self._bid_chunks.put(BidChunk(number=self._bid_chunk_count, bids=bids))

    async def closed_day(self, closed: DayClosed, book: BookClosed) -> ClosedDay:
        notices, trades = await self.notices.where(), await self.trades.where(order="number")
        bids = [bid for chunk in await self._bid_chunks.where(order="number") for bid in chunk.bids]
        offsets = await self.offsets.where()
        held, told = (len(notices) + len(offsets), len(trades), len(bids)), (closed.notices, book.trades, book.bids)
        assert held == told, f"{self.product} {book.day} has {held} notices, trades and bids, not {told}"
        return ClosedDay(closed.session, notices, trades, bids, offsets)

    async def delete_working_rows(self) -> None:
        for table in (self.notices, self.offsets, self.trades, self._bid_chunks, self.fixed_positions):
            table.delete_where("TRUE")
        self._bid_chunk_count = 0

    async def reports_due(self, day: date) -> list[ReportCompleted]:
        return await self.reports.where("day <= ?", day.isoformat(), order="day, revision")

    async def take_report(self, report: ReportCompleted) -> Positions:
        chunks = await self.report_chunks.where("revision = ?", report.revision)
        rows = [row for chunk in chunks for row in chunk.positions]
        assert len(rows) == report.count, f"report {report.revision} has {len(rows)} rows of {report.count}"
        self.report_chunks.delete_where("revision = ?", report.revision)
        self.reports.delete_where("revision = ?", report.revision)
        return positions_from(rows)

    async def take_trades(self, report: ReportCompleted) -> list[FuturesTrade]:
        """Those of the report's day and earlier that came before it."""
        covered = "day <= ? AND after_revision < ?", report.day.isoformat(), report.revision
        trades = [fed.trade for fed in await self.fed_trades.where(*covered)]
        self.fed_trades.delete_where(*covered)
        return trades

    async def frozen_among(self, expiries: Iterable[str]) -> dict[str, FrozenExpiry]:
        return {expiry: frozen for expiry in sorted(set(expiries)) if (frozen := await self.frozen.get(expiry))}

    async def first_due(self) -> DayMoves | None:
        return await self.day_moves.first("due = 1")

    async def ledger(self, day: date) -> Ledger:
        return await self.ledgers.get(day.isoformat()) or Ledger(day=day)

    async def first_ledger_from(self, day: date) -> Ledger | None:
        return await self.ledgers.first("key >= ?", day.isoformat())

    async def closing_before(self, day: date) -> Closing | None:
        return await self.closings.first("key < ?", day.isoformat(), order="key DESC")

    def contract_tons(self, day: date) -> int:
        return self.rulebook.products[self.product].contract_tons.on(day)

    async def valuation(self, day: date, contracts: Iterable[Contract], contract_tons: int | None = None) -> Valuation:
        """A business day without trading has the marks of the last one with."""
        calendar = self.rulebook.calendar
        traded = calendar.on_or_before(day, "trading")
        found = [await self.marks.get(key_of(expiry, traded)) for expiry in sorted({it[0] for it in contracts})]
        marks = {mark.expiry: mark for mark in found if mark}
        return Valuation(self.product, traded, marks, contract_tons or self.contract_tons(day), calendar)

    def state_positions(
        self, positions: Positions, day: date, stage: Literal["close_of_trading", "after_delivery"]
    ) -> None:
        self._replace_positions(positions)
        for rows in chunks(rows_of(positions)):
            self.emit(PositionsListed(product=self.product, positions=rows))
        self.emit(PositionsStated(product=self.product, day=day, stage=stage, count=len(positions)))

    def _replace_positions(self, positions: Positions) -> None:
        """Writes only what differs."""
        for account, expiry in self.positions.keys() - positions.keys():
            self._position_rows.delete(Position(account=account, expiry=expiry, contracts=0))
        for (account, expiry), contracts in positions.items() - self.positions.items():
            self._position_rows.put(Position(account=account, expiry=expiry, contracts=contracts))
        self.positions = positions

    async def parties(self, accounts: Collection[str]) -> list[Account]:
        await self.accounts.load(accounts)
        return [await self.accounts.require(account) for account in sorted(accounts)]

    async def with_parents(self, codes: Collection[str]) -> dict[str, Account]:
        accounts = await self.parties(codes)
        accounts += await self.parties({account.parent for account in accounts if account.parent})
        return {account.account: account for account in accounts}


def _chunk_key(chunk: PositionsReported) -> str:
    """No account and expiry comes twice in a report, so a chunk's first row tells it from the others."""
    return key_of(chunk.revision, *[key_of(row.account, row.expiry) for row in chunk.positions[:1]])
