"""Every list of positions against what came before it, and every day's moves against both (Appendix F 1.1.7)."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date

from siloclear.messages import streams
from siloclear.messages.allocations import CloseBlocked, Lot, LotsAllocated, ReportPassedOver
from siloclear.messages.base import Event
from siloclear.messages.draws import DrawRevealed
from siloclear.messages.market import Session
from siloclear.messages.notices import Offset
from siloclear.messages.obligations import Move, PositionsMoved
from siloclear.messages.options import Assignment, OptionsAssigned, Series
from siloclear.messages.positions import Position, PositionsListed, PositionsStated
from siloclear.runtime import key_of
from siloclear_cli.audit.journals import Journals, at_stream, parsed
from siloclear_cli.audit.position_reports import Held, PositionReports
from siloclear_cli.audit.report import Report, Where, differences

KINDS = (
    *(PositionsListed, PositionsStated, PositionsMoved, ReportPassedOver, CloseBlocked),
    *(DrawRevealed, OptionsAssigned),
)


class Positions:
    def __init__(self, journals: Journals, report: Report, product: str) -> None:
        self._journals = journals
        self._report = report
        self._product = product
        self._stream = streams.of("allocator", product)
        self._reports = PositionReports(journals, product)
        self._stated: Held = Counter()
        self._stated_at = at_stream(self._stream)
        self._listing: Held = Counter()
        self._before_close: Held | None = None
        """Set from a day's draw to the end of its allocation."""
        self._delivered: Held = Counter()
        self._frozen: set[str] = set()
        self._blocked: date | None = None
        self._reported_in_full = date.min
        self._closes: dict[date, Where] = {}
        self._assignments: dict[tuple[date, int, str, Series], int] = {}
        self._exercised: defaultdict[date, Held] = defaultdict(Counter)
        self._unstated: Held = Counter()
        """Futures from exercises, which the next list must hold."""
        self._unmoved: defaultdict[date, Held] = defaultdict(Counter)
        self._moves = 0

    def follow(self, where: Where, event: Event) -> None:
        match event:
            case PositionsListed():
                self._listing.update({(it.account, it.expiry): it.contracts for it in event.positions})
            case PositionsStated():
                self._follow_list(where, event)
            case ReportPassedOver():
                self._reports.take(event.day)
            case CloseBlocked():
                self._blocked = event.day
            case LotsAllocated():
                self._deliver(event.lots)
            case DrawRevealed():
                self._before_close = self._stated
            case OptionsAssigned():
                self._assign(event.assignments)
            case PositionsMoved():
                self._move(where, event.moves)

    def close(self, where: Where, session: Session, offsets: Iterable[Offset]) -> None:
        before, day = self._stated if self._before_close is None else self._before_close, session.day
        self._deliver(offsets)
        self._compare("positions", where, self._stated, _sum(before, self._delivered), "the lots and offsets")
        ending = session.last_trading_day_of or session.last_notice_day_of
        change = _sum(self._delivered)
        for key in before.keys() | change.keys():
            if key[1] in self._frozen:
                del change[key]
            elif key[1] == ending:
                change[key] = -before[key]
        self._unmoved[day].update(change)
        self._frozen.update([ending] if ending else [])
        if self._reported_in_full <= day:
            self._unstated.update(self._exercised[day])
        self._closes[day], self._before_close, self._delivered, self._blocked = where, None, Counter(), None

    def finish(self) -> None:
        query = "SELECT key FROM day_moves WHERE due = 1"
        waiting = {key for (key,) in self._journals.rows(self._stream, query)}
        self._report.note_in_flight(len(waiting), f"{self._product} days whose moves wait for a price")
        for day, unmoved in self._unmoved.items():
            if day in self._closes and day.isoformat() not in waiting:
                for (account, expiry), contracts, _ in differences(unmoved, {}):
                    fault = f"The moves of {day} leave {account} {contracts:+} contracts from its {expiry} position."
                    self._report.find("moves", self._closes[day], fault)
        self._compare("positions", self._stated_at, self._stated, self._with_exercises(), "the exercises")
        self._compare("positions_table", self._stated_at, self._stated, self._table(), "the rows of `positions`")

    def _follow_list(self, where: Where, end: PositionsStated) -> None:
        listed, self._listing = self._listing, Counter()
        if end.stage == "close_of_trading":
            self._compare("reports", where, listed, self._after_report(where, end.day), "the reports and trades")
        elif self._before_close is None:
            self._compare("positions", where, listed, self._with_exercises(), "the exercises")
            self._unstated = Counter()
        self._stated, self._stated_at = listed, where

    def _after_report(self, where: Where, day: date) -> Held:
        reported = self._reports.take(day)
        if reported is None:
            self._report.find("reports", where, f"The registry passed on no such report for {day}.")
            return self._stated
        traded = self._reports.take_trades(reported.end)
        if reported.end.source == "trades":
            return self._keeping(self._frozen, _sum(self._stated, traded))
        self._reported_in_full = day
        exercised = (futures for on, futures in self._exercised.items() if on >= day and on in self._closes)
        # Only while a close is blocked can a report mend a frozen month.
        mended = {self._reports.notice_expiry(day)} if self._blocked == day else set()
        frozen = self._frozen - (mended & {expiry for _, expiry in reported.rows})
        return self._keeping(frozen, _sum(reported.rows, *exercised))

    def _with_exercises(self) -> Held:
        return self._keeping(self._frozen, _sum(self._stated, self._unstated))

    def _keeping(self, frozen: set[str], new: Held) -> Held:
        return Counter({key: (self._stated if key[1] in frozen else new)[key] for key in {**self._stated, **new}})

    def _deliver(self, deals: Iterable[Lot | Offset]) -> None:
        for deal in deals:
            self._delivered[deal.seller, deal.expiry] += deal.contracts
            self._delivered[deal.buyer, deal.expiry] -= deal.contracts

    def _assign(self, assignments: Iterable[Assignment]) -> None:
        """An expiry's row can be stated again, and then replaces the earlier one."""
        for it in assignments:
            row, key = (it.day, it.number, it.account, it.series), (it.account, it.expiry)
            change, self._assignments[row] = it.futures - self._assignments.get(row, 0), it.futures
            self._exercised[it.day][key] += change
            self._unmoved[it.day][key] += change
            if it.day in self._closes and self._reported_in_full <= it.day:
                self._unstated[key] += change

    def _move(self, where: Where, moves: Iterable[Move]) -> None:
        for move in moves:
            if move.number != self._moves + 1 or move.day not in self._closes:
                self._report.find("moves", where, f"Move {move.number} of {move.day} is out of turn.")
            self._moves, unmoved, key = move.number, self._unmoved[move.day], (move.account, move.expiry)
            unmoved[key] -= move.contracts
            if not unmoved[key]:
                del unmoved[key]
            self._report.checked["moves"] += 1

    def _table(self) -> Held:
        held: Held = Counter()
        for key, body in self._journals.rows(self._stream, "SELECT key, body FROM positions"):
            row = parsed(Position, body, Where(self._stream), f"Row {key!r} of `positions`")
            if key == key_of(row.account, row.expiry):
                held[row.account, row.expiry] = row.contracts
            else:
                self._report.find("positions_table", Where(self._stream), f"Row {key!r} of `positions` is misfiled.")
        return held

    def _compare(self, check: str, where: Where, listed: Held, due: Held, source: str) -> None:
        for (account, expiry), given, right in differences(listed, due):
            self._report.find(check, where, f"{account} is listed with {given} in {expiry}, but {source} give {right}.")


def _sum(*parts: Held) -> Held:
    """Counter's own + would drop the shorts."""
    total: Held = Counter()
    for part in parts:
        total.update(part)
    return total
