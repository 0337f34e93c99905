"""Sends commands until they are answered."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from pydantic import ValidationError

from siloclear.messages import streams
from siloclear.messages.base import Answer, CommandsAnswered, Sender
from siloclear.messages.fields import MOST_COMMANDS
from siloclear.runtime.envelopes import MALFORMED, Envelope, fingerprint, list_reader, sealed
from siloclear.runtime.transport import RawEntry, Transport

CHECK_SECONDS = 1.0


class _Awaited:
    """One entry's commands."""

    def __init__(self, sender: str, envelopes: Sequence[Envelope], entry_digest: str) -> None:
        self.sender = sender
        self.keys = [(envelope.id, envelope.command.digest()) for envelope in envelopes]
        self.answers: dict[tuple[str, str], Answer] = {}
        self.complete: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._open = set(self.keys)
        self._entry_digest = entry_digest

    def hear(self, answers: dict[tuple[str, str], Answer], unreadable: list[Answer]) -> None:
        """The answer to a command that could not be read has its entry's digest."""
        found = {key: answers[key] for key in self._open.intersection(answers)}
        for answer in unreadable:
            if answer.digest == self._entry_digest:
                found = {key: answer for key in self._open if key[0] == answer.id} | found
        self.answers |= found
        self._open.difference_update(found)
        if not self._open and not self.complete.done():
            self.complete.set_result(None)


class Courier:
    """Whoever owns one reads the partitions' answer streams, and passes each event to `deliver`."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._awaited: list[_Awaited] = []

    @property
    def is_waiting(self) -> bool:
        return bool(self._awaited)

    def deliver(self, event: CommandsAnswered) -> None:
        answers = {(answer.id, answer.digest): answer for answer in event.answers}
        unreadable = [answer for answer in event.answers if answer.refusal and answer.refusal.code == MALFORMED]
        for awaited in self._awaited:
            if awaited.sender == event.sender:
                awaited.hear(answers, unreadable)

    async def send(self, sender: Sender, envelopes: Sequence[Envelope]) -> list[Answer]:
        """Sends one entry, whose commands are all for one partition, and gives their answers in order."""
        return await (await self.post(sender, envelopes))

    async def post(self, sender: Sender, envelopes: Sequence[Envelope], after: str = "") -> asyncio.Task[list[Answer]]:
        """Returns once the entry is in the inbox. With `after`, it waits until that command has had its turn."""
        assert 0 < len(envelopes) <= MOST_COMMANDS
        inbox = self._transport.key(streams.inbox(envelopes[0].command.partition()))
        content = sealed(envelopes)
        fields = {"sender": str(sender), "after": after, "commands": content}
        awaited = _Awaited(str(sender), envelopes, fingerprint(content))
        self._awaited.append(awaited)
        try:
            entry = await self._added(inbox, fields)
        except BaseException:
            self._awaited.remove(awaited)
            raise
        answers = self._transport.until_halt(self._answers(awaited, inbox, fields, entry))
        answers.add_done_callback(lambda _: self._awaited.remove(awaited))
        return answers

    async def _added(self, inbox: str, fields: dict[Any, Any]) -> bytes | str:
        return await self._transport.patiently(lambda: self._transport.redis.xadd(inbox, fields))

    async def _answers(self, awaited: _Awaited, inbox: str, fields: dict[Any, Any], entry: bytes | str) -> list[Answer]:
        """The entry is sent again when answers are still missing a while after it has left the inbox."""
        queued = True
        while not (await asyncio.wait([awaited.complete], timeout=CHECK_SECONDS))[0]:
            if queued:
                queued = bool(
                    await self._transport.patiently(partial(self._transport.redis.xrange, inbox, entry, entry))
                )
            else:
                entry, queued = await self._added(inbox, fields), True
        return [awaited.answers[key] for key in awaited.keys]


async def ask(transport: Transport, sender: Sender, envelope: Envelope) -> Answer:
    """For a program with one command to send, and no streams of its own to read."""
    courier, replies = Courier(transport), streams.answers(envelope.command.partition())

    async def hear(entries: list[RawEntry]) -> str:
        for _, fields in entries:
            with suppress(ValidationError):
                for event in list_reader(CommandsAnswered).validate_json(fields.get(b"events", b"")):
                    courier.deliver(event)
        return entries[-1][0].decode()

    last: Any = await transport.patiently(lambda: transport.redis.xrevrange(transport.key(replies), count=1))
    await transport.subscribe(replies, last[0][0].decode() if last else "0-0", 100, hear)
    return (await transport.guard(courier.send(sender, [envelope])))[0]
