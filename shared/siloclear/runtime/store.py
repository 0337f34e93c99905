"""What a handler works with: one partition's tables, its journal, the rulebook and the settings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, TypeVar

from siloclear.messages.base import Command, Event, Refusal, Sender
from siloclear.rulebook import Rulebook
from siloclear.runtime.answers import Answers
from siloclear.runtime.journal import Journal
from siloclear.runtime.table import Column, R, Table
from siloclear.runtime.transaction import Transaction
from siloclear.runtime.transport import Transport
from siloclear.settings import Settings

if TYPE_CHECKING:
    from siloclear.runtime.batches import Batches

T = TypeVar("T")
CHUNK = 500


def chunks(items: Sequence[T], size: int = CHUNK) -> Iterator[tuple[T, ...]]:
    """Large results travel in bounded chunks, and then an end marker carries the count."""
    for start in range(0, len(items), size):
        yield tuple(items[start : start + size])


@dataclass(frozen=True)
class Context:
    partition: str
    product: str
    """Empty for a service that is not partitioned."""
    products: tuple[str, ...]
    settings: Settings
    rulebook: Rulebook
    transaction: Transaction
    journal: Journal
    answers: Answers
    transport: Transport


class Store:
    """A service subclasses this, and declares its tables in `__init__`.

    What handlers put in tables and emit is committed together with the cursor, or not at all. Anything
    else held in memory must be rebuilt from the tables by `load`.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self.product = context.product
        self.products = context.products
        self.settings = context.settings
        self.rulebook = context.rulebook

    def table(self, name: str, model: type[R], key: Callable[[R], str], /, **columns: Column[R]) -> Table[R]:
        return Table(self._context.transaction, name, model, key, **columns)

    def emit(self, event: Event, stream: str | None = None) -> bytes:
        """To the partition's main stream, unless another of its own is named. Gives the event's JSON."""
        return self._context.journal.append(stream or self._context.partition, event)

    async def answer(self, ticket: str, refusal: Refusal | None) -> None:
        """Answers a command whose handler returned `DEFERRED`."""
        await self._context.answers.decide(ticket, refusal)

    async def load(self) -> None:
        """Called once, before the first message."""

    async def prefetch(self, messages: Sequence[Command | Event]) -> None:
        """Called before a run of messages, to fetch what they will need in a few queries."""

    async def finish_batch(self) -> None:
        """Called after each batch, inside its transaction."""

    def committed(self) -> None:
        """Called after each batch, once it is safe to act on."""

    async def work(self, batches: "Batches") -> None:
        """Runs beside the subscribers. It touches tables, or emits, only inside `batches.batch()`."""

    async def drain(self) -> None:
        """Called before a clean stop, while messages still flow."""

    def private_inboxes(self) -> dict[str, Sender]:
        """Further inboxes by name, each with the only party that may write to it."""
        return {}

    def stamp(self) -> datetime:
        """The time given to a command from a private inbox."""
        return datetime.now(UTC)
