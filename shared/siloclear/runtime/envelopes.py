"""Commands as they travel in an inbox: JSON in an entry's `commands` field, one envelope or a list."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, NamedTuple, Union

from pydantic import Field, SerializeAsAny, TypeAdapter, ValidationError, create_model
from pydantic_core import ErrorDetails

from siloclear.messages.base import Command, Given
from siloclear.messages.fields import MOST_COMMANDS, Code, Moment

MALFORMED = "malformed_command"
_FRACTION = re.compile(rb"[:,\[]\s*+-?\d++[.eE][-+\deE]++\s*+[,\]}]")
"""A bare number with a point or an exponent, which pydantic would take through float. A false match only costs time."""
_ID: TypeAdapter[str] = TypeAdapter(Code)


def one_of(models: Iterable[type]) -> Any:
    """The type of a message that is any of these, told apart by its `type`."""
    return Annotated[Union[tuple(models)], Field(discriminator="type")]  # noqa: UP007


def list_reader(item: Any) -> TypeAdapter[Any]:
    return TypeAdapter(list[item])


class Envelope(Given):
    id: Code
    """Chosen by the sender. The same id again gets the same answer."""
    at: Moment | None = None
    command: SerializeAsAny[Command]


class Unreadable(NamedTuple):
    content: bytes
    reason: str
    id: str | None = None


def sealed(envelopes: Sequence[Envelope]) -> bytes:
    return b"[" + b",".join(envelope.to_json() for envelope in envelopes) + b"]"


def fingerprint(content: bytes) -> str:
    """Of an entry's `commands` field. It stands for the digest in the answer to a command that cannot be read."""
    return hashlib.sha256(content).hexdigest()[:24]


def explained(error: ValidationError, skip: int = 0) -> str:
    """What is wrong and where, without repeating the input."""
    faults = error.errors(include_input=False, include_url=False)[:5]
    return "; ".join(f"{'.'.join(map(str, fault['loc'][skip:])) or 'body'}: {_said(fault)}"[:300] for fault in faults)


def _said(fault: ErrorDetails) -> str:
    """Pydantic would list every command, also those that this sender may not use."""
    return "there is no command of this `type`" if fault["type"] == "union_tag_invalid" else fault["msg"]


class Opener:
    def __init__(self, commands: Iterable[type[Command]]) -> None:
        model = create_model("Envelope", __base__=Envelope, command=(one_of(commands), ...))
        self._one: TypeAdapter[Envelope] = TypeAdapter(model)
        self._many: TypeAdapter[list[Envelope]] = list_reader(model)

    def open(self, content: bytes) -> Sequence[Envelope | Unreadable]:
        """One bad command does not spoil its neighbours."""
        opened: Sequence[Envelope | Unreadable]
        try:
            opened = self._one_by_one(content) if _FRACTION.search(content) else self._many.validate_json(content)
        except ValidationError:
            opened = self._one_by_one(content)
        if len(opened) > MOST_COMMANDS:
            return [Unreadable(content, f"an entry may hold at most {MOST_COMMANDS} commands")]
        return opened

    def _one_by_one(self, content: bytes) -> list[Envelope | Unreadable]:
        try:
            # A number with a point stays text on its way to Decimal.
            given = json.loads(content, parse_float=str)
            items = given[: MOST_COMMANDS + 1] if isinstance(given, list) else [given]
            return [self._opened(item) for item in items]
        except (ValueError, RecursionError) as error:
            return [Unreadable(content, f"the `commands` field is not JSON: {error}")]

    def _opened(self, item: Any) -> Envelope | Unreadable:
        content = json.dumps(item).encode()
        try:
            return self._one.validate_json(content)
        except ValidationError as error:
            return Unreadable(content, explained(error), _id_of(item))


def _id_of(item: Any) -> str | None:
    try:
        return _ID.validate_python(item["id"])
    except (ValidationError, KeyError, TypeError):
        return None
