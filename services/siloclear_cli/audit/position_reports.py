"""The reports and futures trades that the registry passed on, read only as far as the allocator has used them."""

from collections import Counter, defaultdict, deque
from datetime import date
from typing import NamedTuple

from siloclear.messages import streams
from siloclear.messages.market import DayStarted
from siloclear.messages.positions import FuturesTrade, PositionsReported, ReportCompleted, TradeRecorded
from siloclear_cli.audit.journals import Journals

Held = Counter[tuple[str, str]]
"""Contracts by account and expiry."""


class Reported(NamedTuple):
    end: ReportCompleted
    rows: Held


class PositionReports:
    def __init__(self, journals: Journals, product: str) -> None:
        stream = streams.of(streams.REGISTRY, product)
        self._events = journals.events(stream, DayStarted, PositionsReported, ReportCompleted, TradeRecorded)
        self._waiting: defaultdict[date, deque[Reported]] = defaultdict(deque)
        self._rows: Held = Counter()
        self._revision = 0
        self._trades: list[tuple[int, FuturesTrade]] = []
        """Each with the revision of the report before it."""
        self._notice_expiries: dict[date, str | None] = {}

    def take(self, day: date) -> Reported | None:
        """A day's reports are used in the order in which they came."""
        while not self._waiting[day] and self._read_one():
            pass
        return self._waiting[day].popleft() if self._waiting[day] else None

    def take_trades(self, report: ReportCompleted) -> Held:
        """The change that the report's trades come to."""
        change: Held = Counter()
        trades, self._trades = self._trades, []
        for revision, trade in trades:
            if trade.day <= report.day and revision < report.revision:
                change[trade.buyer, trade.expiry] += trade.contracts
                change[trade.seller, trade.expiry] -= trade.contracts
            else:
                self._trades.append((revision, trade))
        return change

    def notice_expiry(self, day: date) -> str | None:
        while day not in self._notice_expiries and self._read_one():
            pass
        return self._notice_expiries.get(day)

    def _read_one(self) -> bool:
        _, event = next(self._events, (None, None))
        match event:
            case DayStarted():
                self._notice_expiries[event.session.day] = event.session.notice_expiry
            case PositionsReported():
                self._rows.update({(it.account, it.expiry): it.contracts for it in event.positions if it.contracts})
            case TradeRecorded():
                self._trades.append((self._revision, event.trade))
            case ReportCompleted():
                self._waiting[event.day].append(Reported(event, self._rows))
                self._rows, self._revision = Counter(), event.revision
        return event is not None
