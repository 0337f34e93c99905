"""Each day's lots against its notices and basis trades (Appendix F 1.1)."""

from collections import Counter
from dataclasses import dataclass, field

from siloclear.messages import streams
from siloclear.messages.allocations import DayAllocated, Lot, LotsAllocated, NoticeRefused
from siloclear_cli.audit import draws, positions
from siloclear_cli.audit.closes import Notices, Tendered, Traded, notices_by_day, tendered, traded_in, trades_by_day
from siloclear_cli.audit.journals import Journals
from siloclear_cli.audit.report import Report, Where, differences


@dataclass
class _Day:
    refused: list[str] = field(default_factory=list)
    lots: int = 0
    tons: int = 0
    sizes: set[tuple[int, int]] = field(default_factory=set)
    traded: Counter[Traded] = field(default_factory=Counter)
    noticed: Counter[tuple[str | None, Tendered]] = field(default_factory=Counter)
    contracts: Counter[str] = field(default_factory=Counter)
    """By receipt."""

    def add(self, lot: Lot) -> None:
        self.lots += 1
        self.tons += lot.tons
        self.sizes.add((lot.contracts, lot.tons))
        self.contracts[lot.receipt.receipt] += lot.contracts
        if lot.method == "basis":
            self.traded[traded_in(lot)] += lot.contracts
        else:
            self.noticed[lot.notice, tendered(lot.receipt, lot.seller, lot.expiry)] += lot.contracts


class Allocations:
    """One pass over an allocator's stream serves its lots, its draws and its positions."""

    def __init__(self, journals: Journals, report: Report, product: str) -> None:
        self._journals = journals
        self._report = report
        self._product = product
        self._notices = notices_by_day(journals, product)
        self._trades = trades_by_day(journals, product)
        self._draws = draws.Draws(journals, report, product)
        self._positions = positions.Positions(journals, report, product)

    def check(self) -> None:
        day, kinds = _Day(), (LotsAllocated, NoticeRefused, DayAllocated, *draws.KINDS, *positions.KINDS)
        for where, event in self._journals.events(streams.of("allocator", self._product), *kinds):
            self._draws.follow(where, event)
            self._positions.follow(where, event)
            match event:
                case LotsAllocated():
                    for lot in event.lots:
                        day.add(lot)
                case NoticeRefused():
                    day.refused.append(event.notice)
                case DayAllocated():
                    self._close(where, event, day)
                    day = _Day()
        self._positions.finish()
        waiting = sum(1 for _ in self._notices)
        self._report.note_in_flight(waiting, f"{self._product} closes that have yet to be allocated")

    def _close(self, where: Where, end: DayAllocated, day: _Day) -> None:
        session, notices = end.session, next(self._notices, Notices())
        booked_on, trades = next(self._trades, (None, Counter[Traded]()))
        if not session.day == notices.day == booked_on:
            self._report.find("lots", where, f"{session.day} is not the next day that the registry and book closed.")
        if (day.lots, day.tons) != (end.lots, end.tons):
            self._report.find("lots", where, f"{day.lots} lots of {day.tons} t came, not {end.lots} of {end.tons} t.")
        for contracts, tons in sorted(day.sizes):
            if contracts <= 0 or tons != contracts * session.contract_tons:
                self._report.find("lots", where, f"A lot of {contracts} contracts is for {tons} t.")
        for trade, given, due in differences(day.traded, trades):
            sale = f"{trade.tendered.receipt} to {trade.buyer} at a premium of {trade.premium}"
            self._report.find("basis", where, f"The lots give {given} contracts of {sale}, and the book {due}.")
        for notice in day.refused:
            notices.drop(notice)
        self._check_notices(where, day, notices)
        self._positions.close(where, session, notices.offsets.values())
        self._report.checked["lots"] += day.lots

    def _check_notices(self, where: Where, day: _Day, notices: Notices) -> None:
        """The book may have sold part of a tendered receipt, and then the notice delivers the rest."""
        for (notice, goods), contracts in day.noticed.items():
            if contracts > notices.receipts.get(notice or "", {}).get(goods, 0):
                self._report.find("notices", where, f"Notice {notice} did not tender {goods.receipt} as allocated.")
        for notice, receipts in notices.receipts.items():
            for goods, contracts in receipts.items():
                if day.contracts[goods.receipt] < contracts:
                    self._report.find("notices", where, f"Not all of {goods.receipt} on notice {notice} is allocated.")
