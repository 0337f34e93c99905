"""The commands of one notice day, in the order in which they happened."""

from datetime import date, datetime, time

from siloclear.intake.plan import Origin, Plan, Step, grouped
from siloclear.intake.price_plan import plan_prices
from siloclear.intake.table_plans import plan_accounts, plan_positions, plan_receipts, plan_silos, plan_tariffs
from siloclear.messages.base import Command, Refusal
from siloclear.messages.fields import MOST_RECEIPTS
from siloclear.messages.market import AdvanceClock
from siloclear.messages.notices import TenderReceipts
from siloclear.messages.orders import CancelOrder, PlaceBid, PlaceOffer
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import moment
from siloclear.rulebook.timetable import timetable
from siloclear.tables.day import DayFiles, NoticeRow

_ORDERS: dict[str, type[Command]] = {"bid": PlaceBid, "offer": PlaceOffer, "cancel": CancelOrder}
_NOTICE_COLUMNS = ("account", "time", "product", "efp_with", "efp_premium")


def plan_day(tables: DayFiles, day: date, rulebook: Rulebook) -> Plan:
    """Raises `UnusableInput` for what cannot be put to the services at all."""
    plan, times = Plan(tables.files, rulebook), timetable(rulebook.figures.day, day)
    named = {row.product for rows in (tables.receipts, tables.notices, tables.orders) for row in rows}
    plan.products.update(product.code for name in named if name and (product := rulebook.find_product(name)))
    plan_prices(plan, times.start, day, tables.prices, tables.snapshots, tables.previous)
    plan.steps.append(_clock(times.start))
    plan_accounts(plan, tables.accounts, times.start)
    plan_silos(plan, tables.silos, times.start)
    plan_tariffs(plan, tables.tariffs, times.start)
    plan_receipts(plan, tables.receipts, times.start)
    plan_positions(plan, tables.positions, times.start, day, skip_unknown=True)

    trading = len(plan.steps)
    plan.steps.append(_clock(times.bids_open))
    _plan_notices(plan, tables.notices, day)
    for row in tables.orders:
        plan.add_row(Origin("orders", row.row, row.order), moment(day, row.time), _ORDERS[row.side], row)
    plan.steps[trading:] = sorted(plan.steps[trading:], key=lambda step: step.at)
    plan.steps.append(_clock(times.close))
    plan.check()
    return plan


def _clock(to: datetime) -> Step:
    return Step(to, AdvanceClock(to=to))


def _plan_notices(plan: Plan, rows: list[NoticeRow], day: date) -> None:
    """A notice has a row for each receipt. Its other cells need be filled in only once."""
    for notice in grouped(rows, lambda row: row.notice):
        origin = Origin("notices", notice[0].row, notice[0].notice)
        cells = {column: {getattr(row, column) for row in notice} - {None} for column in _NOTICE_COLUMNS}
        if differing := [column for column, values in cells.items() if len(values) > 1]:
            reason = f"The rows of notice {origin.id} differ in {differing[0]}. Make them agree, or make two notices."
            plan.refusals.append((origin, Refusal(code="inconsistent_notice", reason=reason)))
        elif len(notice) > MOST_RECEIPTS:
            reason = f"A notice can hold {MOST_RECEIPTS:,} receipts. Make several notices."
            plan.refusals.append((origin, Refusal(code="notice_too_long", reason=reason)))
        else:
            fields = {column: next(iter(values), None) for column, values in cells.items()}
            at = moment(day, fields.pop("time") or time.min)
            plan.add(
                origin,
                at,
                TenderReceipts,
                notice=origin.id,
                confirmed=True,
                receipts=[row.receipt for row in notice],
                **fields,
            )
