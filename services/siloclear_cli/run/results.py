"""Puts a plan through running services, and gives what came of it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from siloclear.draw import Proof
from siloclear.intake.feeding import SENDER, feed
from siloclear.intake.plan import Origin, Plan
from siloclear.messages.base import Refusal
from siloclear.messages.invoices import Invoice
from siloclear.messages.positions import Position
from siloclear.messages.prices import Mark
from siloclear.messages.settlement import Default, Settlement
from siloclear.reports.deliveries import Delivery
from siloclear.reports.order_results import OrderResult
from siloclear.tables import Problem, UnusableInput
from siloclear_cli.run.allocated import Allocated
from siloclear_cli.run.invoiced import Invoiced
from siloclear_cli.run.observer import Observer

Progress = Callable[[str, int, int], None]
"""Takes the name of a stage, how much of it is done, and its size."""


@dataclass(frozen=True)
class DayResults:
    """Everything is in an order that does not depend on which service was quickest."""

    day: date
    allocated: dict[str, Allocated]
    invoiced: dict[str, Invoiced]
    positions: dict[str, list[Position]]
    marks: list[Mark]
    proofs: list[Proof]
    refusals: list[tuple[Origin, Refusal]]
    settlements: list[Settlement]
    defaults: list[Default]
    invoices: list[Invoice]
    deliveries: list[Delivery]
    orders: list[OrderResult]
    members: dict[str, str]
    """Each account's member. Only `FULL_OBSERVER` gathers the last four."""


async def run_plan(observer: Observer, plan: Plan, day: date, progress: Progress = lambda *_: None) -> DayResults:
    """Raises `UnusableInput` if the positions or the prices keep the day from closing."""
    origins = (step.origin for step in reversed(plan.steps) if step.origin)
    rows = {(origin.table, origin.id): origin.row for origin in origins if origin.table in ("notices", "orders")}
    refusals = await put_steps(observer, plan, progress)
    # The commands have been answered, and the results are about to need their room.
    plan.steps.clear()
    products = sorted(plan.products)

    def ended() -> bool:
        done = [code for code in products if code in observer.invoiced and code in observer.completed]
        progress("Closing the day", len(done), len(products))
        return all(code in done or code in observer.blocked or code in unpriced for code in products)

    await observer.until(lambda: all(code in observer.allocated or code in observer.blocked for code in products))
    unpriced = {code: lacking for code in products if (lacking := _unpriced(observer, plan, code, refusals))}
    await observer.until(ended)
    problems = [Problem(plan.files["positions"], None, "contracts", why.reason) for why in observer.blocked.values()]
    if problems := problems + [problem for lacking in unpriced.values() for problem in lacking]:
        raise UnusableInput(sorted(problems, key=str))

    # An idle close needs no positions, but they were sent before it, so they are here by now.
    assert observer.positions.keys() == plan.products
    refusals += [(Origin(table, rows.get((table, name), 0), name), why) for table, name, why in observer.refusals]
    return DayResults(
        day=day,
        allocated={code: observer.allocated[code] for code in products},
        invoiced={code: observer.invoice_rows[code] for code in products},
        deliveries=observer.deliveries,
        invoices=[invoice for code in products for invoice in observer.invoices[code]],
        positions={code: observer.positions[code] for code in products},
        marks=[
            mark
            for (code, expiry, on), mark in sorted(observer.marks.items())
            if on == observer.allocated[code].session.price_day(expiry)
        ],
        proofs=[observer.proofs[code] for code in products],
        refusals=sorted(refusals, key=lambda refused: (*refused[0], refused[1].reason)),
        settlements=[observer.settlements[name] for code in products for name in observer.invoice_rows[code].lines],
        defaults=[observer.defaults[name] for name in sorted(observer.defaults)],
        orders=[observer.orders[name] for name in sorted(observer.orders)],
        members=observer.members,
    )


async def put_steps(observer: Observer, plan: Plan, progress: Progress) -> list[tuple[Origin, Refusal]]:
    refusals = list(plan.refusals)
    for step, refusal in await feed(
        observer.courier, SENDER, plan.steps, lambda done: progress("Checking", done, len(plan.steps))
    ):
        assert step.origin, f"{step.command.type} was refused: {refusal.reason}"
        refusals.append((step.origin, refusal))
    return refusals


def _unpriced(observer: Observer, plan: Plan, product: str, refusals: list[tuple[Origin, Refusal]]) -> list[Problem]:
    """Every price was answered before the close, so one that is missing now will never come."""
    if (allocated := observer.allocated.get(product)) is None:
        return []
    problems = []
    for expiry in sorted(allocated.expiries):
        if (product, expiry, allocated.session.price_day(expiry)) in observer.marks:
            continue
        lacking = f"There are deliveries in {product} {expiry}, and no MTM to invoice them at."
        problems += [
            Problem(plan.files[origin.table], origin.row, None, f"{lacking} {refusal.reason}")
            for origin, refusal in refusals
            if origin.table in ("prices", "snapshots") and origin.id == f"{product} {expiry}"
        ] or [Problem(plan.files.get("prices") or plan.files["snapshots"], None, "mtm", f"{lacking} Add its row.")]
    return problems
