"""Remembers each command's answer, so that the same command again gets it again and does nothing."""

from collections import Counter, defaultdict

from siloclear.messages.base import Answer, CommandsAnswered, Record, Refusal
from siloclear.runtime.journal import Journal
from siloclear.runtime.table import Table
from siloclear.runtime.transaction import Transaction

ANSWERS_PER_EVENT = 1000
ACCEPTED = ""


class Handled(Record):
    sender: str
    id: str
    digest: str
    refusal: Refusal | None = None
    owed_to: tuple[str, ...] = ()
    """While another service decides: the streams on which the answer is awaited."""


def ticket_of(sender: str, command_id: str) -> str:
    return f"{sender}\x1f{command_id}"


class Answers:
    def __init__(self, transaction: Transaction, journal: Journal) -> None:
        self.handled = Table(transaction, "commands", Handled, lambda done: ticket_of(done.sender, done.id))
        self.given: Counter[str] = Counter()
        """Since the partition was opened: by the refusal's code, or under `ACCEPTED`."""
        # A batch can end in the middle of an entry, whose commands were all looked up at its start.
        self.handled.most_cached = 2 * ANSWERS_PER_EVENT
        self._journal = journal
        self._unsent: dict[tuple[str, str], list[Answer]] = defaultdict(list)

    def give(self, stream: str, sender: str, answer: Answer) -> None:
        self._unsent[stream, sender].append(answer)

    def repeat(self, stream: str, done: Handled) -> None:
        if not done.owed_to:
            self.give(stream, done.sender, Answer.known(id=done.id, digest=done.digest, refusal=done.refusal))
        elif stream not in done.owed_to:
            self.handled.put(done.but(owed_to=(*done.owed_to, stream)))

    async def decide(self, ticket: str, refusal: Refusal | None) -> None:
        """The first decision stands, since the sender may already have acted on it."""
        waiting = await self.handled.require(ticket)
        if not waiting.owed_to:
            return
        done = waiting.but(refusal=refusal, owed_to=())
        self.handled.put(done)
        if self._journal.logbook.is_kept:
            self._journal.logbook.decision(done.sender, done.id, refusal)
        for stream in waiting.owed_to:
            self.repeat(stream, done)

    def publish(self) -> None:
        """Called last in a batch, so whoever sees an answer has seen what the command did."""
        for (stream, sender), answers in self._unsent.items():
            self.given.update([answer.refusal.code if answer.refusal else ACCEPTED for answer in answers])
            for start in range(0, len(answers), ANSWERS_PER_EVENT):
                some = tuple(answers[start : start + ANSWERS_PER_EVENT])
                self._journal.append(stream, CommandsAnswered(sender=sender, answers=some))
        self._unsent.clear()
