"""The commands of one notice day, in the order in which they happened."""

from datetime import date, datetime, time

from pydantic import ValidationError

from siloclear.messages.base import Command, Refusal
from siloclear.messages.fields import MOST_RECEIPTS
from siloclear.messages.market import AdvanceClock
from siloclear.messages.notices import TenderReceipts
from siloclear.messages.orders import CancelOrder, PlaceBid, PlaceOffer
from siloclear.messages.positions import GivenPosition, ReportPositions
from siloclear.messages.receipts import IssueReceipt
from siloclear.messages.reference import RegisterAccount, RegisterSilo, SetTariff
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import moment
from siloclear.rulebook.timetable import timetable
from siloclear.tables.day import DayFiles, NoticeRow
from siloclear_cli.run.plan import Origin, Plan, Step, grouped
from siloclear_cli.run.price_plan import plan_prices

_ORDERS: dict[str, type[Command]] = {"bid": PlaceBid, "offer": PlaceOffer, "cancel": CancelOrder}
_NOTICE_COLUMNS = ("account", "time", "product", "efp_with", "efp_premium")


def plan_day(tables: DayFiles, day: date, rulebook: Rulebook) -> Plan:
    """Raises `UnusableInput` for what cannot be put to the services at all."""
    plan, times = Plan(tables.files, rulebook), timetable(rulebook.figures.day, day)
    named = {row.product for rows in (tables.receipts, tables.notices, tables.orders) for row in rows}
    plan.products.update(product.code for name in named if name and (product := rulebook.find_product(name)))
    plan_prices(plan, tables, day)
    plan.steps.append(_clock(times.start))
    _plan_reference(plan, tables, times.start)
    _plan_positions(plan, tables, day, times.start)

    trading = len(plan.steps)
    plan.steps.append(_clock(times.bids_open))
    _plan_notices(plan, tables.notices, day)
    for row in tables.orders:
        _add_row(plan, Origin("orders", row.row, row.order), moment(day, row.time), _ORDERS[row.side], row)
    plan.steps[trading:] = sorted(plan.steps[trading:], key=lambda step: step.at)
    plan.steps.append(_clock(times.close))
    plan.check()
    return plan


def _clock(to: datetime) -> Step:
    return Step(to, AdvanceClock(to=to))


def _add_row(plan: Plan, origin: Origin, at: datetime, model: type[Command], row: object) -> None:
    plan.add(origin, at, model, **{name: getattr(row, name, None) for name in model.model_fields})


def _plan_reference(plan: Plan, tables: DayFiles, at: datetime) -> None:
    for account in sorted(tables.accounts, key=lambda row: row.parent is not None):
        _add_row(plan, Origin("accounts", account.row, account.account), at, RegisterAccount, account)
    for silo in tables.silos:
        _add_row(plan, Origin("silos", silo.row, silo.silo), at, RegisterSilo, silo)
    for tariff in plan.distinct(
        "tariffs",
        tables.tariffs,
        lambda row: (plan.code(row.product), row.item, row.applies_to.casefold(), row.effective_from),
        "rand_per_ton",
    ):
        name = f"{tariff.product} {tariff.item} {tariff.applies_to}"
        _add_row(plan, Origin("tariffs", tariff.row, name), at, SetTariff, tariff)
    for receipt in tables.receipts:
        _add_row(plan, Origin("receipts", receipt.row, receipt.receipt), at, IssueReceipt, receipt)


def _plan_positions(plan: Plan, tables: DayFiles, day: date, at: datetime) -> None:
    reports: dict[str, list[GivenPosition]] = {}
    for row in plan.distinct(
        "positions",
        tables.positions,
        lambda row: (row.account.casefold(), plan.code(row.product), row.expiry),
        "contracts",
        repeats=False,
    ):
        origin = Origin("positions", row.row, row.account)
        if product := plan.product(origin, row.product):
            try:
                position = GivenPosition(account=row.account, expiry=row.expiry, contracts=row.contracts)
            except ValidationError as error:
                plan.unreadable(origin, error)
            else:
                reports.setdefault(product, []).append(position)
    for product in sorted(plan.products):
        report = {"product": product, "day": day, "positions": reports.get(product, []), "skip_unknown": True}
        plan.add(Origin("positions", 1, product), at, ReportPositions, **report)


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
