"""Sends commands until they are answered."""

import asyncio
from collections.abc import Sequence

from siloclear.messages import streams
from siloclear.messages.base import Answer, CommandsAnswered, Sender
from siloclear.runtime.envelopes import MOST_COMMANDS, Envelope, sealed
from siloclear.runtime.transport import Transport

CHECK_SECONDS = 1.0
_Key = tuple[str, str, str]


class _Awaited:
    def __init__(self, keys: set[_Key]) -> None:
        self.open = keys
        self.answers: dict[_Key, Answer] = {}
        self.complete: asyncio.Future[None] = asyncio.get_running_loop().create_future()


class Courier:
    """Whoever owns one reads the partitions' answer streams, and passes each event to `deliver`."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._awaited: list[_Awaited] = []

    def deliver(self, event: CommandsAnswered) -> None:
        answers = {(event.sender, answer.id, answer.digest): answer for answer in event.answers}
        for awaited in self._awaited:
            for key in awaited.open.intersection(answers):
                awaited.open.remove(key)
                awaited.answers[key] = answers[key]
            if not awaited.open and not awaited.complete.done():
                awaited.complete.set_result(None)

    async def send(self, sender: Sender, envelopes: Sequence[Envelope], after: str = "") -> list[Answer]:
        """Sends one entry, whose commands are all for one partition, and gives their answers in order.

        With `after`, they take effect only once that earlier command has.
        """
        assert 0 < len(envelopes) <= MOST_COMMANDS
        speaker, transport = str(sender), self._transport
        keys = [(speaker, envelope.id, envelope.command.digest()) for envelope in envelopes]
        inbox = transport.key(streams.inbox(envelopes[0].command.partition()))
        fields = {"sender": speaker, "after": after, "commands": sealed(envelopes)}
        awaited = _Awaited(set(keys))
        self._awaited.append(awaited)
        try:
            while not awaited.complete.done():
                entry = await transport.patiently(lambda: transport.redis.xadd(inbox, fields))  # type: ignore[arg-type]
                await self._while_queued(awaited, inbox, entry)
        finally:
            self._awaited.remove(awaited)
        return [awaited.answers[key] for key in keys]

    async def _while_queued(self, awaited: _Awaited, inbox: str, entry: bytes | str) -> None:
        """Returns with the answers, or when they are still missing a while after the entry has gone."""
        redis, queued = self._transport.redis, True
        while not (await asyncio.wait([awaited.complete], timeout=CHECK_SECONDS))[0] and queued:
            queued = bool(await self._transport.patiently(lambda: redis.xrange(inbox, entry, entry)))
