"""The commands for the tables of standing data and of positions."""

from collections.abc import Iterable
from datetime import date, datetime

from pydantic import ValidationError

from siloclear.intake.plan import Origin, Plan
from siloclear.messages.positions import GivenPosition, ReportPositions
from siloclear.messages.receipts import IssueReceipt
from siloclear.messages.reference import RegisterAccount, RegisterSilo, SetTariff
from siloclear.tables.day import AccountRow, PositionRow, ReceiptRow, SiloRow, TariffRow


def plan_accounts(plan: Plan, rows: Iterable[AccountRow], at: datetime) -> None:
    for row in sorted(rows, key=lambda row: row.parent is not None):
        plan.add_row(Origin("accounts", row.row, row.account), at, RegisterAccount, row)


def plan_silos(plan: Plan, rows: Iterable[SiloRow], at: datetime) -> None:
    for row in rows:
        plan.add_row(Origin("silos", row.row, row.silo), at, RegisterSilo, row)


def plan_tariffs(plan: Plan, rows: Iterable[TariffRow], at: datetime) -> None:
    def subject(row: TariffRow) -> tuple[object, ...]:
        return plan.code(row.product), row.item, row.applies_to.casefold(), row.effective_from

    for row in plan.distinct("tariffs", rows, subject, "rand_per_ton"):
        plan.add_row(Origin("tariffs", row.row, f"{row.product} {row.item} {row.applies_to}"), at, SetTariff, row)


def plan_receipts(plan: Plan, rows: Iterable[ReceiptRow], at: datetime) -> None:
    for row in rows:
        plan.add_row(Origin("receipts", row.row, row.receipt), at, IssueReceipt, row)


def plan_positions(plan: Plan, rows: Iterable[PositionRow], at: datetime, day: date, skip_unknown: bool) -> None:
    """A report for each of the plan's products, also for one that has no rows."""

    def subject(row: PositionRow) -> tuple[str, ...]:
        return row.account.casefold(), plan.code(row.product), row.expiry

    reports: dict[str, list[GivenPosition]] = {}
    for row in plan.distinct("positions", rows, subject, "contracts", repeats=False):
        origin = Origin("positions", row.row, row.account)
        if product := plan.product(origin, row.product):
            try:
                position = GivenPosition(account=row.account, expiry=row.expiry, contracts=row.contracts)
            except ValidationError as error:
                plan.unreadable(origin, error)
            else:
                reports.setdefault(product, []).append(position)
    for product in sorted(plan.products):
        report = {"product": product, "day": day, "positions": reports.get(product, []), "skip_unknown": skip_unknown}
        plan.add(Origin("positions", 0, product), at, ReportPositions, **report)
