"""The commands for a table of option positions."""

from collections.abc import Iterable
from datetime import date, datetime

from pydantic import ValidationError

from siloclear.intake.plan import Origin, Plan
from siloclear.messages.options import GivenOptionPosition, ReportOptionPositions
from siloclear.tables.option_positions import OptionPositionRow

TABLE = "option-positions"


def plan_option_positions(plan: Plan, rows: Iterable[OptionPositionRow], at: datetime, day: date) -> None:
    """A report for each of the plan's products, also for one that has no rows."""

    def subject(row: OptionPositionRow) -> tuple[object, ...]:
        return row.account.casefold(), plan.code(row.product), row.expiry, row.kind, row.strike

    reports: dict[str, list[GivenOptionPosition]] = {}
    for row in plan.distinct(TABLE, rows, subject, "contracts", repeats=False):
        origin = Origin(TABLE, row.row, row.account)
        if product := plan.product(origin, row.product):
            try:
                fields = {name: getattr(row, name) for name in GivenOptionPosition.model_fields}
                reports.setdefault(product, []).append(GivenOptionPosition.model_validate(fields))
            except ValidationError as error:
                plan.unreadable(origin, error)
    for product in sorted(plan.products):
        positions = reports.get(product, [])
        plan.add(Origin(TABLE, 0, product), at, ReportOptionPositions, product=product, day=day, positions=positions)
