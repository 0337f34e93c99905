"""Many commands in one request, with an answer for each."""

from functools import cache
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError
from starlette.exceptions import HTTPException

from siloclear.api.exchanges import Outcome, Outcomes
from siloclear.messages.base import Command, Given, Refusal, Role
from siloclear.messages.fields import MOST_COMMANDS, Code
from siloclear.messages.market_data import FEED_COMMANDS
from siloclear.messages.positions import EndTrading, RecordTrade
from siloclear.messages.receipts import ProviderCommand
from siloclear.messages.reference import RegisterAccount, RegisterSilo, SetTariff, UpdateAccount
from siloclear.runtime.envelopes import explained, one_of
from siloclear_gateway.actions import Body
from siloclear_gateway.http.routing import Call
from siloclear_gateway.subject import Subject

subject = Subject("receipts")

BATCHED: tuple[type[Command], ...] = (
    *ProviderCommand.__subclasses__(),
    RegisterAccount,
    UpdateAccount,
    RegisterSilo,
    SetTariff,
    RecordTrade,
    EndTrading,
    *FEED_COMMANDS,
)


class Item(Given):
    id: Code
    """Yours to choose. The same id again gets the same answer, here or on your own stream."""
    command: Annotated[
        dict[str, Any],
        Field(description=f"As in /asyncapi.json, with `type` one of {', '.join(c.__name__ for c in BATCHED)}."),
    ]


class Batch(Body):
    commands: Annotated[list[Item], Field(description=f"At most {MOST_COMMANDS}. They take effect in order.")]


@cache
def _reader() -> TypeAdapter[Command]:
    return TypeAdapter(one_of(BATCHED))


def _read(item: Item) -> Command | Refusal:
    try:
        return _reader().validate_python(item.command)
    except ValidationError as error:
        reason = explained(error, skip=1).encode(errors="replace").decode()
        return Refusal(code="malformed_command", reason=f"The command cannot be read: {reason}.")


@subject.route("POST", "/batches", {Role.OPERATOR, Role.PROVIDER}, "Send commands in a batch")
async def send_batch(call: Call, batch: Batch) -> Outcomes:
    if len(batch.commands) > MOST_COMMANDS:
        raise HTTPException(413, f"A batch may hold at most {MOST_COMMANDS} commands. Send it in parts.")
    items = [(item.id, _read(item)) for item in batch.commands]
    commands = [(name, command) for name, command in items if isinstance(command, Command)]
    async with call.desk.in_time(None):
        refusals = iter(await call.desk.send(call.sender, commands) if commands else ())
    return Outcomes(
        answers=[
            Outcome(id=name, refusal=read if isinstance(read, Refusal) else next(refusals)) for name, read in items
        ]
    )
