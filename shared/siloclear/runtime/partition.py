"""Starts a service's partitions. Starting up is also the only recovery path."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from siloclear.messages import streams
from siloclear.messages.base import CommandQuarantined, Refused, Sender
from siloclear.rulebook import Rulebook
from siloclear.runtime import consumer, inbox
from siloclear.runtime.answers import Answers
from siloclear.runtime.batches import Batches
from siloclear.runtime.database import CannotStart, owning, reading, writing
from siloclear.runtime.envelopes import Opener
from siloclear.runtime.journal import Journal
from siloclear.runtime.relay import CHECK_SECONDS, Relay
from siloclear.runtime.service import Service
from siloclear.runtime.store import Context, Store
from siloclear.runtime.table import Table, Transaction
from siloclear.runtime.transport import Transport, connected
from siloclear.settings import Settings


def store_path(data: Path, partition: str) -> Path:
    return data / f"{partition}.sqlite"


def products_of(settings: Settings, rulebook: Rulebook) -> tuple[str, ...]:
    try:
        names = rulebook.products if settings.products is None else settings.products
        return tuple(dict.fromkeys(rulebook.product(name).code for name in names))
    except Refused as refused:
        raise CannotStart(refused.refusal.reason) from None


class Partition:
    """One SQLite file, its subscribers and its relay."""

    def __init__(self, service: Service, context: Context, relay: Relay) -> None:
        self.store = service.store(context)
        self._service = service
        self._context = context
        self._relay = relay
        self._transport = context.transport
        self._batches = Batches(context, self.store, lambda: relay.publish(context.journal.heads))
        self._quarantine = Table(context.transaction, "quarantine", CommandQuarantined, lambda kept: kept.key)

    async def start(self, opener: Opener | None) -> None:
        reads = list(self._service.reads(self._context))
        await self._batches.load(reads)
        async with self._batches.batch():
            await self.store.load()
        self._relay.publish(self._context.journal.heads)
        self._transport.spawn(self._serve(reads, opener))

    async def _serve(self, reads: list[str], opener: Opener | None) -> None:
        """A store that is not the right one must not take a single command from the inbox."""
        await self._relay.claim([self._context.partition, streams.answers(self._context.partition)])
        self._transport.spawn(self._relay.run())
        for stream in reads:
            reader = consumer.Consumer(stream, self._batches, self._service.routes)
            await self._transport.subscribe(stream, reader.position, consumer.ENTRIES_PER_BATCH, reader)
        self._transport.spawn(self.store.work(self._batches))
        if opener:
            await self._keep_inboxes(opener)

    async def _keep_inboxes(self, opener: Opener) -> None:
        opened: dict[str, inbox.Inbox] = {}
        while True:
            owners: dict[str, Sender | None] = {self._context.partition: None, **self.store.private_inboxes()}
            for name, owner in owners.items():
                if name not in opened:
                    routes, transport = self._service.routes, self._transport
                    new = inbox.Inbox(name, owner, self._batches, routes, opener, self._quarantine, transport)
                    await transport.subscribe(new.stream, inbox.START, inbox.ENTRIES_PER_BATCH, new)
                    opened[name] = new
                await opened[name].clear_stranger()
            await asyncio.sleep(CHECK_SECONDS)


class Running:
    """The partitions that one process serves."""

    def __init__(self, transport: Transport, settings: Settings, rulebook: Rulebook) -> None:
        self.transport = transport
        self.stores: dict[str, Store] = {}
        self.files = AsyncExitStack()
        self._settings = settings
        self._rulebook = rulebook
        self._products = products_of(settings, rulebook)

    async def start(self, service: Service) -> None:
        opener = Opener(service.routes.commands) if service.routes.commands else None
        for product in self._products if service.by_product else ("",):
            name = streams.of(service.name, product) if product else service.name
            partition = await self._opened(service, name, product)
            await partition.start(opener)
            self.stores[name] = partition.store

    async def _opened(self, service: Service, name: str, product: str) -> Partition:
        path = store_path(self._settings.data, name)
        packages = (__package__, service.package) if service.package else (__package__,)
        try:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            self.files.enter_context(owning(path))
        except OSError as error:
            raise CannotStart(f"The data folder {path.parent} cannot be used: {error.strerror}.") from None
        transaction = Transaction(await self.files.enter_async_context(writing(path, packages)))
        journal = Journal(transaction)
        await journal.load()
        answers = Answers(transaction, journal)
        context = Context(
            name, product, self._products, self._settings, self._rulebook, transaction, journal, answers, self.transport
        )
        relay = Relay(self.transport, await self.files.enter_async_context(reading(path)), journal.store_id)
        return Partition(service, context, relay)


@asynccontextmanager
async def running(services: Iterable[Service], settings: Settings, rulebook: Rulebook) -> AsyncIterator[Running]:
    """Serves until the block ends. The block must wait through `transport.guard`, which raises any fault."""
    if settings.redis is None:
        raise CannotStart("No Redis address is set. Give --redis, or set SILOCLEAR_REDIS.")
    async with connected(settings.redis, settings.namespace) as transport:
        process = Running(transport, settings, rulebook)
        async with process.files:
            try:
                for service in services:
                    await process.start(service)
                yield process
                transport.raise_unseen_fault()
            finally:
                await transport.halt()
