"""What all messages have in common: a version, a sender, an answer."""

import hashlib
from enum import StrEnum
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from siloclear.messages import streams
from siloclear.messages.fields import Code


class Record(BaseModel):
    """A value that travels in a message or rests in a store."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def but(self, **changes: object) -> Self:
        """A copy with some fields changed."""
        assert changes.keys() <= self.__dict__.keys(), f"{type(self).__name__} lacks one of {list(changes)}"
        return self.model_copy(update=changes)

    def to_json(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self)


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
