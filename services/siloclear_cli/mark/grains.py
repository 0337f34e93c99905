"""Grain futures and their options."""

from collections.abc import Iterator, Sequence
from datetime import date, time
from pathlib import Path
from typing import Any, ClassVar

from siloclear.intake.option_plan import plan_option_feed, plan_options
from siloclear.intake.plan import Origin, Plan, Step
from siloclear.intake.price_plan import plan_prices
from siloclear.messages.base import Refusal
from siloclear.messages.market import AdvanceClock
from siloclear.messages.prices import FeedMarked, ListOption, Mark, OptionPrice, OptionsPriced
from siloclear.rulebook.calendar import moment
from siloclear.rulebook.marking import is_trading
from siloclear.rulebook.timetable import SECOND, timetable
from siloclear.tables import Folder, Table
from siloclear.tables.day_tables import PREVIOUS, PRICES, SNAPSHOTS
from siloclear.tables.mark_tables import OPTION_QUOTES, OPTION_TRADES, OPTIONS
from siloclear_cli.failures import Failure
from siloclear_cli.mark.grain_outputs import write_marks, write_option_prices
from siloclear_cli.mark.listener import Listener
from siloclear_cli.mark.part import Refusals


class Grains:
    tables: ClassVar[Sequence[Table[Any]]] = (SNAPSHOTS, PRICES, PREVIOUS, OPTIONS, OPTION_TRADES, OPTION_QUOTES)

    def __init__(self, folder: Folder, day: date) -> None:
        self._day = day
        self._snapshots = folder.read(SNAPSHOTS, required=not folder.has(PRICES))
        self._prices = folder.read(PRICES, required=False)
        self._previous = folder.read(PREVIOUS, required=False)
        self._options = folder.read(OPTIONS, required=False)
        self._trades = folder.read(OPTION_TRADES, required=False)
        self._quotes = folder.read(OPTION_QUOTES, required=False)
        self._marks: dict[tuple[str, str], Mark] = {}
        self._premiums: dict[tuple[object, ...], OptionPrice] = {}

    def plan(self, plan: Plan) -> None:
        day = self._day
        if not plan.rulebook.calendar.is_open(day, "trading"):
            raise Failure(f"--date: the market is closed for trading on {day}, so there is nothing to mark.")
        start, end = moment(day, time.min), timetable(plan.rulebook.figures.day, day).trading_closes + SECOND
        plan_prices(plan, start, day, self._prices, self._snapshots, self._previous)
        plan_options(plan, day, self._options)
        plan.steps.append(Step(start, AdvanceClock(to=start)))
        plan_option_feed(plan, day, self._trades, self._quotes)
        plan.steps.append(Step(end, AdvanceClock(to=end)))

    async def collect(self, listener: Listener, plan: Plan, refused: Refusals) -> Refusals:
        await listener.until(lambda: {it.product for it in listener.events(FeedMarked)} >= plan.products)
        sessions = {product: plan.rulebook.session(product, self._day) for product in plan.products}
        self._marks = {
            (product, expiry): mark
            for (product, expiry, day), mark in sorted(listener.marks.items())
            if day == sessions[product].price_day(expiry)
        }
        origins = {origin for origin, _ in refused}
        return [*self._unmarked(plan), *self._take_premiums(listener, plan, origins)]

    def _unmarked(self, plan: Plan) -> Iterator[tuple[Origin, Refusal]]:
        """A product with no prices at all was not asked for."""
        given = {(plan.code(row.product), row.expiry) for rows in (self._prices, self._snapshots) for row in rows}
        asked = {product for product, _ in given} & plan.products
        for (product, expiry), row in {(plan.code(it.product), it.expiry): it for it in self._previous}.items():
            if (
                product in asked
                and (product, expiry) not in given
                and is_trading(plan.rulebook, product, expiry, self._day)
            ):
                reason = f"{product} {expiry} has no snapshots. Add five rows, with empty cells if it was not quoted."
                yield (
                    Origin("previous", row.row, f"{product} {expiry}"),
                    Refusal(code="missing_snapshot", reason=reason),
                )

    def _take_premiums(self, listener: Listener, plan: Plan, refused: set[Origin]) -> Refusals:
        published = {
            _series(it): it for event in listener.events(OptionsPriced) for it in event.prices if it.day == self._day
        }
        unpriced = []
        for _, option, origin in plan.steps:
            if isinstance(option, ListOption) and origin and origin not in refused:
                if price := published.get(_series(option)):
                    self._premiums[_series(option)] = price
                else:
                    unpriced.append((origin, self._why_unpriced(option)))
        return unpriced

    def _why_unpriced(self, option: ListOption) -> Refusal:
        future = f"{option.product} {option.expiry}"
        if (option.product, option.expiry) not in self._marks:
            return Refusal(code="no_mtm", reason=f"{future} has no MTM today. Give or correct its snapshots.")
        return Refusal(code="no_volatility", reason=f"{future} has no volatility. Give one in the table previous.")

    def write(self, folder: Path) -> str:
        write_marks(folder, list(self._marks.values()))
        write_option_prices(folder, self._premiums.values())
        return f"Futures marked: {len(self._marks):,}. Options priced: {len(self._premiums):,}."


def _series(option: ListOption | OptionPrice) -> tuple[object, ...]:
    return option.product, option.expiry, option.strike, option.kind
