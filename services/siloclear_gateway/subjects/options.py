"""Option positions, their exercise, and the proofs of who was assigned."""

from typing import Annotated

import fastapi

from siloclear.messages.fields import Day
from siloclear.messages.options import (
    AbandonOptions,
    Assignment,
    AssignmentCommitted,
    AssignmentProved,
    ExerciseOptions,
    OptionPosition,
    OptionPositionsChanged,
    OptionsAssigned,
    OptionTrade,
    OptionTradeRecorded,
    RecordOptionTrade,
    ReportOptionPositions,
)
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.http.routing import Call
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import EVERY_ROLE, View, by_account

subject = Subject("options")

OPTION_POSITIONS = subject.view(
    View(
        "option-positions",
        OptionPosition,
        lambda it: key_of(it.product, it.expiry, it.kind, f"{it.strike:07}", it.account),
        "Net option positions",
        owners=by_account(),
        filters=("product", "expiry", "kind", "account"),
        search=("account",),
    )
)
OPTION_TRADES = subject.view(
    View(
        "option-trades",
        OptionTrade,
        lambda it: it.trade,
        "The feed of option trades",
        filters=("day", "product"),
        indexed=("day",),
    )
)
ASSIGNMENTS = subject.view(
    View(
        "option-assignments",
        Assignment,
        lambda it: key_of(it.product, it.day, f"{it.number:09}", it.series, it.account),
        "What exercise, abandonment and expiry did to each account",
        owners=by_account(),
        filters=("product", "day", "account", "outcome"),
        sort="-day",
    )
)
COMMITMENTS = subject.view(
    View(
        "option-commitments",
        AssignmentCommitted,
        lambda it: key_of(it.product, it.day),
        "Each day's commitment to the secret that draws writers",
        open_to=EVERY_ROLE,
        filters=("product", "day"),
        sort="-day",
    )
)
_PROOFS = subject.view(
    View(
        "option-proofs",
        AssignmentProved,
        lambda it: f"{it.product}/{it.day}/{it.number}",
        open_to=EVERY_ROLE,
        item="proof",
    )
)

subject.action(Action("PUT", "/option-positions/{product}/{day}", ReportOptionPositions, "Report option positions"))
subject.action(Action("POST", "/option-trades", RecordOptionTrade, "Record an option trade", id="trade"))
EXERCISE = subject.action(Action("POST", "/option-exercises", ExerciseOptions, "Exercise options"))
ABANDON = subject.action(Action("POST", "/option-abandonments", AbandonOptions, "Abandon options"))

subject.copies(OptionTradeRecorded, OPTION_TRADES, lambda event: event.trade)
subject.copies(AssignmentCommitted, COMMITMENTS, lambda event: event)
subject.copies(AssignmentProved, _PROOFS, lambda event: event)


@subject.route("GET", "/option-proofs/{product}/{day}/{number}", EVERY_ROLE, "A draw of writers, after the day's close")
async def proof(call: Call, product: str, day: Day, number: Annotated[int, fastapi.Path(ge=1)]) -> fastapi.Response:
    """`siloclear verify` checks it."""
    proved = await call.desk.queries.one(_PROOFS, call.sender, f"{call.desk.product(product)}/{day}/{number}")
    return fastapi.Response(proved.proof, media_type="application/json")


@subject.event
async def positions_changed(model: ReadModel, event: OptionPositionsChanged) -> None:
    for position in event.positions:
        (model.put if position.contracts else model.delete)(OPTION_POSITIONS, position)


@subject.event
async def assigned(model: ReadModel, event: OptionsAssigned) -> None:
    for assignment in event.assignments:
        (model.put if assignment.options else model.delete)(ASSIGNMENTS, assignment)
