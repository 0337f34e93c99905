"""Calls the services' own handlers, one after another, on stores in memory.

There is no process, stream or file. The allocator only starts its day, so nothing is drawn or invoiced.
"""

from collections import defaultdict, deque
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

from siloclear.intake.feeding import SENDER
from siloclear.intake.plan import Step
from siloclear.messages import streams
from siloclear.messages.base import Event, Refusal, Refused
from siloclear.messages.market import DayStarted
from siloclear.rulebook import Rulebook
from siloclear.runtime import DEFERRED, NotYet, Request, Routes, Service, Store
from siloclear.runtime.answers import Answers
from siloclear.runtime.database import writing
from siloclear.runtime.journal import Journal
from siloclear.runtime.store import Context
from siloclear.runtime.transaction import Transaction
from siloclear.runtime.transport import Transport
from siloclear.settings import Settings
from siloclear_cli.processes.catalogue import service_named
from siloclear_registry.store import RegistryStore

_REHEARSED = ("registry", "orderbook", "pricer")


class _Partition(NamedTuple):
    service: Service
    store: Store


class _PassedOn(Journal):
    def __init__(self, transaction: Transaction, events: deque[tuple[str, Event]]) -> None:
        super().__init__(transaction)
        self._events = events

    def append(self, stream: str, event: Event) -> bytes:
        self._events.append((stream, event))
        return event.to_json()


class _Decided(Answers):
    def __init__(self, transaction: Transaction, journal: Journal, decisions: list[Refusal | None]) -> None:
        super().__init__(transaction, journal)
        self._decisions = decisions

    async def decide(self, ticket: str, refusal: Refusal | None) -> None:
        self._decisions.append(refusal)


class Rehearsal:
    def __init__(self, listen: Callable[[Event], None]) -> None:
        self._listen = listen
        self._events: deque[tuple[str, Event]] = deque()
        self._decisions: list[Refusal | None] = []
        self._partitions: dict[str, _Partition] = {}
        self._readers: dict[str, list[_Partition]] = defaultdict(list)

    @property
    def registry(self) -> RegistryStore:
        return cast("RegistryStore", self._partitions[streams.REGISTRY].store)

    async def add(
        self, service: Service, product: str, transaction: Transaction, settings: Settings, rulebook: Rulebook
    ) -> None:
        journal = _PassedOn(transaction, self._events)
        context = Context(
            partition=streams.of(service.name, product) if product else service.name,
            product=product,
            products=settings.products or (),
            settings=settings,
            rulebook=rulebook,
            transaction=transaction,
            journal=journal,
            answers=_Decided(transaction, journal, self._decisions),
            transport=cast("Transport", None),
        )
        partition = self._partitions[context.partition] = _Partition(service, service.store(context))
        for stream in service.reads(context):
            self._readers[stream].append(partition)
        await partition.store.load()

    async def prepare(self, steps: Iterable[Step]) -> None:
        await self.registry.prefetch([step.command for step in steps])

    async def put(self, step: Step) -> Refusal | None:
        """The answer that `run` would get."""
        service, store = self._partitions[step.command.partition()]
        handler, request = service.routes.commands[type(step.command)], Request(step.at, SENDER, ticket="rehearsed")
        try:
            try:
                outcome = await handler(store, step.command, request)
            except NotYet:
                await self.catch_up()
                outcome = await handler(store, step.command, request)
        except Refused as refused:
            return refused.refusal
        await self._pass_on()
        return self._decisions.pop() if outcome is DEFERRED else None

    async def catch_up(self) -> None:
        """A book says how far it has got only at the end of a batch."""
        for partition in self._partitions.values():
            await partition.store.finish_batch()
        await self._pass_on()

    async def _pass_on(self) -> None:
        while self._events:
            stream, event = self._events.popleft()
            self._listen(event)
            for service, store in self._readers.get(stream, ()):
                for handler in service.routes.events.get(type(event), ()):
                    await handler(store, event)


def _starting_only(allocator: Service) -> Service:
    """The registry takes no notice until the allocator has committed to a draw."""
    routes = Routes()
    routes.events[DayStarted] = allocator.routes.events[DayStarted]
    return replace(allocator, routes=routes)


@asynccontextmanager
async def rehearsing(
    settings: Settings, rulebook: Rulebook, listen: Callable[[Event], None]
) -> AsyncIterator[Rehearsal]:
    """`listen` hears every event."""
    rehearsal = Rehearsal(listen)
    async with AsyncExitStack() as connections:
        for service in (*map(service_named, _REHEARSED), _starting_only(service_named("allocator"))):
            assert service.package
            for product in (settings.products or ()) if service.by_product else ("",):
                opening = writing(Path(":memory:"), ("siloclear.runtime", service.package))
                transaction = Transaction(await connections.enter_async_context(opening))
                await rehearsal.add(service, product, transaction, settings, rulebook)
        yield rehearsal
