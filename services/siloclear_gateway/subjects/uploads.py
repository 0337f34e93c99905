"""Tables as files: the same ones, through the same reader, as `siloclear run` takes."""

import asyncio
from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, NamedTuple

import fastapi

from siloclear.api.exchanges import RefusedRow, Uploaded
from siloclear.api.receipts import Reconciliation
from siloclear.intake import table_plans
from siloclear.intake.feeding import feed
from siloclear.intake.option_position_plan import plan_option_positions
from siloclear.intake.plan import Plan
from siloclear.intake.price_plan import plan_prices
from siloclear.intake.suggestions import Suggestions
from siloclear.messages.base import Refused, Role, Sender
from siloclear.messages.fields import Code, Day
from siloclear.rulebook.calendar import day_of
from siloclear.tables import Problem, Table, day_tables, read_table
from siloclear.tables.option_positions import OPTION_POSITIONS
from siloclear_gateway.desk import Caller, Desk
from siloclear_gateway.http.routing import Call, Writer
from siloclear_gateway.reconciliation import reconcile
from siloclear_gateway.rendering import rendered
from siloclear_gateway.subject import Subject
from siloclear_gateway.subjects.access import PROVIDERS
from siloclear_gateway.subjects.receipts import RECEIPTS
from siloclear_gateway.subjects.reference import SILOS

SAMPLE_ROWS = 10
_FILE = {
    "requestBody": {
        "description": "The file itself: CSV, xlsx or xls.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}

subject = Subject("files")


class Upload(NamedTuple):
    table: Table[Any]
    plan: Callable[[Plan, Any, datetime, date], None]
    roles: frozenset[Role] = frozenset({Role.OPERATOR})
    dated: bool = False


def _undated(plan_rows: Callable[[Plan, Any, datetime], None]) -> Callable[[Plan, Any, datetime, date], None]:
    return lambda plan, rows, at, day: plan_rows(plan, rows, at)


UPLOADS = {
    "accounts": Upload(day_tables.ACCOUNTS, _undated(table_plans.plan_accounts)),
    "silos": Upload(day_tables.SILOS, _undated(table_plans.plan_silos)),
    "tariffs": Upload(day_tables.TARIFFS, _undated(table_plans.plan_tariffs)),
    "receipts": Upload(
        day_tables.RECEIPTS, _undated(table_plans.plan_receipts), frozenset({Role.OPERATOR, Role.PROVIDER})
    ),
    "positions": Upload(
        day_tables.POSITIONS,
        lambda plan, rows, at, day: table_plans.plan_positions(plan, rows, at, day, skip_unknown=False),
        dated=True,
    ),
    "option-positions": Upload(OPTION_POSITIONS, plan_option_positions, dated=True),
    "prices": Upload(day_tables.PRICES, lambda plan, rows, at, day: plan_prices(plan, at, day, rows), dated=True),
}


async def upload(
    desk: Desk,
    caller: Caller,
    name: str,
    content: bytes,
    day: date | None,
    preview: bool,
    complete: bool = False,
    provider: str | None = None,
) -> Uploaded:
    """With `complete`, a listed product that a file of positions leaves out is reported as having none.

    `provider` is that of a file of receipts.
    """
    kind, at = UPLOADS[name], desk.model.stamp()
    on = day or day_of(at)
    plan = Plan({name: name}, desk.rulebook, listed=desk.model.products)
    plan.products.update(desk.model.products if complete else ())
    notes: list[Problem] = []
    rows = await rendered(read_table, kind.table, name, content, on, notes)
    await rendered(kind.plan, plan, rows, at, on)
    plan.check()
    if provider:
        plan.steps = [step._replace(command=step.command.but(provider=provider)) for step in plan.steps]
    refusals, accepted = list(plan.refusals), 0
    if not preview:
        async with desk.in_time(caller.idempotency_key) as deadline:

            def still_going(done: int) -> None:
                deadline.reschedule(asyncio.get_running_loop().time() + desk.settings.answer_seconds)

            refused = await feed(desk.model.courier, caller.sender, plan.steps, still_going, f"{caller.command_id}-")
        refusals += [(step.origin, refusal) for step, refusal in refused if step.origin]
        accepted = len(plan.steps) - len(refused)
    if refusals:
        silos = await desk.queries.all(SILOS, caller.sender)
        suggest = Suggestions(desk.rulebook, (silo.silo for silo in silos), desk.model.products).added_to
        refusals = await rendered(lambda found: [(origin, suggest(why)) for origin, why in found], refusals)
    return Uploaded(
        rows=len(rows),
        accepted=accepted,
        notes=[note.message for note in notes],
        refused=[
            RefusedRow(row=origin.row or None, id=origin.id, code=why.code, reason=why.reason)
            for origin, why in sorted(refusals, key=lambda refused: refused[0])
        ],
        sample=[
            {key: "" if cell is None else str(cell) for key, cell in row._asdict().items()}
            for row in rows[:SAMPLE_ROWS]
        ],
    )


Preview = Annotated[bool, fastapi.Query(description="Only read the file, and change nothing.")]
Complete = Annotated[bool, fastapi.Query(description="Positions only: products that are not in the file have none.")]
Whose = Annotated[Code | None, fastapi.Query(description="For the exchange operator: the provider of the receipts.")]


def _add_route(name: str, kind: Upload) -> None:
    async def dated(
        call: Call, caller: Writer, day: Day, preview: Preview = False, complete: Complete = False
    ) -> Uploaded:
        return await upload(call.desk, caller, name, await call.body(), day, preview, complete)

    async def undated(call: Call, caller: Writer, preview: Preview = False) -> Uploaded:
        return await upload(call.desk, caller, name, await call.body(), None, preview)

    async def of_receipts(call: Call, caller: Writer, preview: Preview = False, provider: Whose = None) -> Uploaded:
        return await upload(call.desk, caller, name, await call.body(), None, preview, provider=provider)

    declare = subject.route("POST", f"/uploads/{name}", kind.roles, f"Upload {name}", openapi_extra=dict(_FILE))
    declare(dated if kind.dated else of_receipts if name == "receipts" else undated)


for _name, _kind in UPLOADS.items():
    _add_route(_name, _kind)


@subject.route(
    "POST",
    "/reconciliations",
    {Role.OPERATOR, Role.PROVIDER},
    "Compare a whole register with the exchange's",
    openapi_extra=dict(_FILE),
)
async def reconciliation(call: Call, provider: Code | None = None) -> Reconciliation:
    """The file is a table of receipts, with all the live ones. Only the exchange operator names a `provider`."""
    return await reconciled(call.desk, call.sender, provider, await call.body())


async def reconciled(desk: Desk, sender: Sender, provider: str | None, content: bytes) -> Reconciliation:
    if provider is None and sender.role is not Role.PROVIDER:
        raise Refused("bad_provider", "Say whose register this is, with `provider`.")
    whose = (await desk.queries.one(PROVIDERS, sender, provider or sender.party)).provider
    rows = await rendered(read_table, day_tables.RECEIPTS, "receipts", content)
    receipts = await desk.queries.all(RECEIPTS, Sender(Role.PROVIDER, whose))
    return await rendered(reconcile, rows, receipts, Plan({}, desk.rulebook).code)
