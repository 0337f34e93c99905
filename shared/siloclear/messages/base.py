"""What all messages have in common: a version, a sender, an answer."""

import hashlib
from enum import StrEnum
from functools import cache
from typing import ClassVar, Literal, NamedTuple, Self, TypeVar

from pydantic import BaseModel, ConfigDict

from siloclear.messages import streams
from siloclear.messages.fields import Code

_R = TypeVar("_R", bound="Record")
_UNTRACKED: set[str] = set()
_set_given, _set_extra, _set_private = (
    vars(BaseModel)[f"__pydantic_{slot}__"].__set__ for slot in ("fields_set", "extra", "private")
)


class Record(BaseModel):
    """A value that travels in a message or rests in a store."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def model_post_init(self, context: object, /) -> None:
        # Pydantic's own set of the fields that were given is larger than the record, and nothing here reads it.
        _set_given(self, _UNTRACKED)

    @classmethod
    def known(cls, **fields: object) -> Self:
        """Skips validation, for the few records that are made by the hundred thousand from values already checked."""
        blank, required = _blank(cls)
        values = blank | fields
        assert len(values) == len(blank), f"{cls.__name__} lacks one of {list(fields)}"
        assert required <= fields.keys(), f"{cls.__name__} needs {required}"
        return _made(cls, values)

    @classmethod
    def from_json(cls, content: bytes) -> Self:
        return cls.model_validate_json(content)

    def but(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        values = self.__dict__ | changes
        assert len(values) == len(self.__dict__), f"{type(self).__name__} lacks one of {list(changes)}"
        return _made(type(self), values)

    def to_json(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self)


def _made(kind: type[_R], values: dict[str, object]) -> _R:
    """What `model_construct` does, in a fifth of its time."""
    record = object.__new__(kind)
    object.__setattr__(record, "__dict__", values)
    _set_given(record, _UNTRACKED)
    _set_extra(record, None)
    _set_private(record, None)
    return record


@cache
def _blank(kind: type[Record]) -> tuple[dict[str, object], frozenset[str]]:
    """Every field with its default, in order, and the names of those that have none."""
    kind.model_rebuild()
    fields = kind.model_fields
    required = frozenset(name for name, field in fields.items() if field.is_required())
    return _sharing_keys({name: field.default for name, field in fields.items()}), required


def _sharing_keys(values: dict[str, object]) -> dict[str, object]:
    """Copies of a plain object's dictionary share its keys, and so take a third of the room."""
    plain = type("Plain", (), {})
    # CPython leaves spare room in the dictionaries of a class's first thirty objects.
    for _ in range(30):
        holder = plain()
        for name, value in values.items():
            setattr(holder, name, value)
    shared: dict[str, object] = vars(holder)
    return shared


class Given(Record):
    """A value that comes from outside. A misspelt field is an error, not a silent default."""

    model_config = ConfigDict(extra="forbid")


class Role(StrEnum):
    OPERATOR = "operator"
    PROVIDER = "provider"
    STORAGE_OPERATOR = "storage_operator"
    MEMBER = "member"
    CLEARING_MEMBER = "clearing_member"
    AUDITOR = "auditor"


class Sender(NamedTuple):
    """Who is speaking: a role, and the code of the member, provider or operator that has it."""

    role: Role
    party: str

    def __str__(self) -> str:
        return f"{self.role}:{self.party}"

    @classmethod
    def parse(cls, text: str) -> Self:
        role, _, party = text.partition(":")
        return cls(Role(role), party)

    def acts_for(self, role: Role, party: str | None) -> bool:
        """The exchange operator acts for everyone, and everyone else for themselves."""
        return self.role is Role.OPERATOR or self == (role, party)


class Event(Record):
    type: str
    version: Literal[1] = 1


class Command(Given):
    type: str
    version: Literal[1] = 1

    service: ClassVar[str] = "registry"
    roles: ClassVar[frozenset[Role]] = frozenset()
    """Who may send it, besides the exchange operator."""

    def partition(self) -> str:
        return self.service

    def digest(self) -> str:
        """Defaults are left out, so that a field added later does not change an old command's digest."""
        content = self.__pydantic_serializer__.to_json(self, exclude_defaults=True)
        return hashlib.sha256(self.type.encode() + content).hexdigest()[:24]


class ProductCommand(Command):
    """For a service that is partitioned by product. `product` must be the code itself, not an alias."""

    product: Code

    def partition(self) -> str:
        return streams.of(self.service, self.product)


class Refusal(Record):
    code: str
    reason: str


class Refused(Exception):
    """Raised by a rule, before it has changed anything. The reason says what to do."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(code, reason)
        self.refusal = Refusal(code=code, reason=reason)


class Answer(Record):
    id: str
    digest: str
    refusal: Refusal | None = None


class CommandsAnswered(Event):
    """The only confirmation of a command. It is published after the commit."""

    type: Literal["CommandsAnswered"] = "CommandsAnswered"
    sender: str
    answers: tuple[Answer, ...]


class CommandQuarantined(Event):
    """Something in an inbox could not be read. It is kept for the operator, and the inbox goes on."""

    type: Literal["CommandQuarantined"] = "CommandQuarantined"
    key: str
    inbox: str
    sender: str
    content: str
    reason: str
