"""From a command's fields to a form's inputs, and from what was typed back to values."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from typing import Any, Literal, get_args, get_origin

from pydantic import AwareDatetime
from pydantic.fields import FieldInfo

from siloclear.messages.base import Role
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.store import ACCOUNTS
from siloclear_gateway.subjects.reference import SILOS
from siloclear_gateway.views import View

MOST_CHOICES = 300
_LISTED_IN: dict[str, View[Any]] = {"account": ACCOUNTS, "holder": ACCOUNTS, "silo": SILOS}
Kind = Literal["text", "number", "date", "datetime-local", "flag", "list"]


@dataclass
class Input:
    name: str
    label: str
    kind: Kind
    required: bool
    value: str
    hint: str = ""
    choices: Sequence[str] | None = None
    fixed: bool = False
    error: str = ""

    def read(self) -> Any:
        """None when it was left empty."""
        text = self.value.strip()
        if not text:
            return None
        if self.kind == "list":
            return [line.strip() for line in text.splitlines() if line.strip()]
        if self.kind == "datetime-local":
            return f"{text}{datetime.now(JOHANNESBURG):%z}"
        return text


def _parts(annotation: Any) -> list[Any]:
    """Everything in a type, through its unions and annotations."""
    inner = () if get_origin(annotation) is Literal else get_args(annotation)
    return [annotation, get_origin(annotation), *(part for argument in inner for part in _parts(argument))]


def kind_of(info: FieldInfo) -> Kind:
    parts = _parts(info.annotation)
    kinds: list[tuple[Any, Kind]] = [
        (tuple, "list"),
        (bool, "flag"),
        (AwareDatetime, "datetime-local"),
        (date, "date"),
        (int, "number"),
        (Decimal, "number"),
    ]
    return next((kind for found, kind in kinds if any(part is found for part in parts)), "text")


async def choices_for(visit: Visit, name: str, info: FieldInfo) -> Sequence[str] | None:
    """The values that a field can take, where they are few enough to choose from."""
    for part in _parts(info.annotation):
        if get_origin(part) is Literal:
            return [str(value) for value in get_args(part)]
        if isinstance(part, type) and issubclass(part, Enum):
            return [str(member.value) for member in part]
    if name == "product":
        return visit.desk.model.products
    view = _LISTED_IN.get(name)
    if view is None or visit.reader is None or visit.reader.role not in view.roles:
        return None
    if view is SILOS and visit.reader.role is Role.STORAGE_OPERATOR:
        return [it.silo for it in await visit.desk.queries.all(SILOS, visit.reader, operator=visit.reader.party)]
    names = await visit.desk.queries.values(view, visit.reader, view.item or name, MOST_CHOICES + 1)
    return names if 0 < len(names) <= MOST_CHOICES else None
