"""The one way in for the API and the console: commands, and reads, in a sender's name."""

import asyncio
import hashlib
import secrets
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from contextvars import ContextVar
from typing import NamedTuple

from siloclear.messages.base import Command, ProductCommand, Refusal, Refused, Sender
from siloclear.messages.correlation import correlation_id
from siloclear.messages.market import AdvanceClock
from siloclear.runtime.envelopes import Envelope
from siloclear_gateway.queries import Queries
from siloclear_gateway.store import ReadModel

correlation_ids: ContextVar[list[str]] = ContextVar("correlation_ids")
"""Those of the commands that the request under way has sent, one at a time."""


class Caller(NamedTuple):
    """Who is asking, and the key under which a repeat of the request does nothing new."""

    sender: Sender
    idempotency_key: str

    @classmethod
    def of(cls, sender: Sender, idempotency_key: str | None) -> "Caller":
        return cls(sender, idempotency_key or secrets.token_hex(16))

    @property
    def command_id(self) -> str:
        return hashlib.sha256(f"{self.sender}\n{self.idempotency_key}".encode()).hexdigest()[:32]

    def new_id(self, prefix: str) -> str:
        """The same for a repeat, and no clue to anyone else's ids."""
        return prefix + self.command_id[:14].upper()


class OutcomeUnknown(Exception):
    def __init__(self, idempotency_key: str | None) -> None:
        super().__init__("No answer came in time, so the outcome is unknown.")
        self.idempotency_key = idempotency_key


class Desk:
    queries: Queries

    def __init__(self, model: ReadModel) -> None:
        self.model = model
        self.settings = model.settings
        self.rulebook = model.rulebook
        self.ready = False
        """Not until the read model has caught up, or a revoked key could still work."""

    def product(self, name: str) -> str:
        return self.rulebook.product(name, self.model.products).code

    async def do(self, caller: Caller, command: Command) -> None:
        """Returns once the command is committed and can be read back. Raises `Refused` or `OutcomeUnknown`."""
        correlation_ids.get([]).append(correlation_id(caller.command_id, command))
        async with self.in_time(caller.idempotency_key):
            (refusal,) = await self.send(caller.sender, [(caller.command_id, command)])
        if refusal:
            raise Refused(refusal.code, refusal.reason)

    async def send(self, sender: Sender, commands: Sequence[tuple[str, Command]]) -> list[Refusal | None]:
        """Commands for one partition, each with its id."""
        at = self.model.stamp()
        envelopes = [Envelope(id=name, at=at, command=self._routed(command)) for name, command in commands]
        return [answer.refusal for answer in await self.model.courier.send(sender, envelopes)]

    def _routed(self, command: Command) -> Command:
        if isinstance(command, AdvanceClock) and self.settings.clock != "manual":
            raise Refused("clock_not_manual", "This market runs on the wall clock, which cannot be moved by hand.")
        return command.but(product=self.product(command.product)) if isinstance(command, ProductCommand) else command

    @asynccontextmanager
    async def in_time(self, idempotency_key: str | None) -> AsyncIterator[asyncio.Timeout]:
        try:
            async with asyncio.timeout(self.settings.answer_seconds) as deadline:
                yield deadline
        except TimeoutError:
            raise OutcomeUnknown(idempotency_key) from None
