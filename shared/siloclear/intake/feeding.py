"""Sends a plan's commands in order, a few entries ahead of their answers."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from siloclear.intake.plan import Step
from siloclear.messages.base import Answer, Refusal, Role, Sender
from siloclear.messages.fields import MOST_COMMANDS
from siloclear.runtime import chunks
from siloclear.runtime.courier import Courier
from siloclear.runtime.envelopes import Envelope

ENTRIES_AHEAD = 8
SENDER = Sender(Role.OPERATOR, "files")
"""In whose name the commands of a folder of files are sent."""


async def feed(
    courier: Courier, sender: Sender, steps: Sequence[Step], progress: Callable[[int], None], ids: str = ""
) -> list[tuple[Step, Refusal]]:
    """Gives the steps that were refused. A step's id is `ids` and its number, so a repeat does nothing new."""
    refused: list[tuple[Step, Refusal]] = []
    ahead: deque[tuple[list[Step], asyncio.Task[list[Answer]]]] = deque()
    last_sent: dict[str, str] = {}
    done = 0

    async def take_answers() -> None:
        nonlocal done
        some, sending = ahead.popleft()
        answers = zip(some, await sending, strict=True)
        refused.extend((step, answer.refusal) for step, answer in answers if answer.refusal)
        done += len(some)
        progress(done)

    try:
        for partition, numbered in _entries(steps):
            envelopes = [
                Envelope.known(id=f"{ids}{number}", at=step.at, command=step.command) for number, step in numbered
            ]
            sending = await courier.post(sender, envelopes, after=last_sent.get(partition, ""))
            last_sent[partition] = envelopes[-1].id
            ahead.append(([step for _, step in numbered], sending))
            if len(ahead) > ENTRIES_AHEAD:
                await take_answers()
        while ahead:
            await take_answers()
    finally:
        for _, sending in ahead:
            sending.cancel()
    return refused


def _entries(steps: Sequence[Step]) -> Iterator[tuple[str, tuple[tuple[int, Step], ...]]]:
    for partition, run in groupby(enumerate(steps, 1), lambda numbered: numbered[1].command.partition()):
        for some in chunks(list(run), MOST_COMMANDS):
            yield partition, some
