"""The pricer's commands for a day's prices or snapshots."""

from collections.abc import Sequence
from datetime import date, datetime

from pydantic import ValidationError

from siloclear.intake.plan import Origin, Plan, grouped
from siloclear.messages.prices import MarkFromSnapshots, SetMark, Snapshot
from siloclear.tables.day import PreviousRow, PriceRow, SnapshotRow


def plan_prices(
    plan: Plan,
    at: datetime,
    day: date,
    prices: Sequence[PriceRow],
    snapshots: Sequence[SnapshotRow] = (),
    previous: Sequence[PreviousRow] = (),
) -> None:
    """A given price wins over snapshots. After the last trading day, it is that day's (Appendix F 2.2)."""

    def contract(row: PriceRow | PreviousRow | SnapshotRow) -> tuple[str, str]:
        return plan.code(row.product), row.expiry

    def located(table: str, row: PriceRow | PreviousRow | SnapshotRow) -> tuple[Origin, str | None, date]:
        origin = Origin(table, row.row, " ".join(contract(row)))
        product = plan.product(origin, row.product)
        return origin, product, plan.rulebook.session(product, day).price_day(row.expiry) if product else day

    priced: dict[str, Sequence[PriceRow | PreviousRow]] = {"previous": previous, "prices": prices}
    for table, rows in priced.items():
        for row in plan.distinct(table, rows, contract, "mtm"):
            origin, product, on = located(table, row)
            if product:
                on = plan.rulebook.calendar.shift(on, -1, "trading") if table == "previous" else on
                figures = {name: getattr(row, name, None) for name in ("mtm", "volatility", "open_interest")}
                plan.add(origin, at, SetMark, product=product, expiry=row.expiry, day=on, **figures)
    given = set(map(contract, prices))
    for taken in grouped((row for row in snapshots if contract(row) not in given), contract):
        origin, product, on = located("snapshots", taken[0])
        if product:
            readable = [snapshot for row in taken if (snapshot := _snapshot(plan, row))]
            plan.add(origin, at, MarkFromSnapshots, product=product, expiry=taken[0].expiry, day=on, snapshots=readable)


def _snapshot(plan: Plan, row: SnapshotRow) -> Snapshot | None:
    try:
        return Snapshot(time=row.time, last=row.last, bid=row.bid, offer=row.offer)
    except ValidationError as error:
        plan.unreadable(Origin("snapshots", row.row, ""), error)
        return None
