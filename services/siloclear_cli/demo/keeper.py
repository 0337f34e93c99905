"""Keeps the sample market going as the visitor moves its clock."""

from datetime import date, datetime

from siloclear.api.trading import ProductStatus
from siloclear.messages.base import Record
from siloclear.rulebook import Rulebook
from siloclear.rulebook.timetable import timetable
from siloclear_cli.demo import floor
from siloclear_cli.demo.cast import GRAINS, Grain
from siloclear_cli.demo.floor import Floor
from siloclear_cli.demo.history import PLAYED, TODAY, History
from siloclear_cli.demo.line import Line


class _Clock(Record):
    now: datetime


class Keeper:
    def __init__(self, rulebook: Rulebook, history: History) -> None:
        self._rulebook, self._systems, self._left_unpaid = rulebook, history.systems, history.left_unpaid
        self._opened: dict[Grain, date] = dict.fromkeys(GRAINS, TODAY)

    def look_in(self, line: Line) -> None:
        """Does what is due, and waits for nothing."""
        now = line.operator.get("/public/clock", _Clock).now
        for grain in GRAINS:
            if self._systems[grain].catch_up(line, now) and self._opened[grain] < now.date() and self._is_open(now):
                self._open(line, grain, now.date())

    def _is_open(self, now: datetime) -> bool:
        times = timetable(self._rulebook.figures.day, now.date())
        return self._rulebook.calendar.is_open(now.date()) and times.bids_open <= now

    def _open(self, line: Line, grain: Grain, day: date) -> None:
        """Today's invoices of the visitor's accounts are left to the visitor. Older ones are paid late."""
        status = line.operator.get(f"/public/products/{grain.product}", ProductStatus)
        if status.session.day != day or not self._systems[grain].is_invoiced(
            line, self._rulebook.calendar.shift(day, -1)
        ):
            return
        self._opened[grain] = day
        late = floor.unpaid(line, grain, "overdue")
        floor.pay(line, [it for it in late if it.delivery_date < day], but_for=self._left_unpaid)
        floor.pay(line, floor.unpaid(line, grain, "due"), but_for=PLAYED)
        if status.stage == "started":
            traders = Floor(line, grain, status.session, everyone=False)
            traders.tender()
            traders.trade()
            traders.quote(levels=2)
            traders.restock()
