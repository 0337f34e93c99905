"""Starts a service's partitions. Starting up is also the only recovery path."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from functools import cache
from pathlib import Path

from siloclear.messages import streams
from siloclear.messages.base import CommandQuarantined, Refused, Sender
from siloclear.rulebook import Rulebook
from siloclear.runtime import consumer, inbox
from siloclear.runtime.answers import Answers
from siloclear.runtime.batches import Batches
from siloclear.runtime.database import CACHE_KIB, CannotStart, owning, reading, usable_folder, writing
from siloclear.runtime.envelopes import Opener
from siloclear.runtime.journal import Journal
from siloclear.runtime.pages import Pages, neighbours_cursors
from siloclear.runtime.presence import Presence
from siloclear.runtime.relay import CHECK_SECONDS, Relay
from siloclear.runtime.service import Service
from siloclear.runtime.store import Context, Store
from siloclear.runtime.table import Table
from siloclear.runtime.transaction import Transaction
from siloclear.runtime.transport import Transport, connected
from siloclear.runtime.waiting import Waiting
from siloclear.settings import Settings

WHOLE_MARKET_CACHE_KIB = 48_000


def store_path(data: Path, partition: str) -> Path:
    return data / f"{partition}.sqlite"


def products_of(settings: Settings, rulebook: Rulebook) -> tuple[str, ...]:
    try:
        names = rulebook.products if settings.products is None else settings.products
        return tuple(dict.fromkeys(rulebook.product(name).code for name in names))
    except Refused as refused:
        raise CannotStart(refused.refusal.reason) from None


def partition_names(service: Service, products: Iterable[str]) -> dict[str, str]:
    """Each with its product, or with "" for a service that is not partitioned."""
    return {streams.of(service.name, code): code for code in products} if service.by_product else {service.name: ""}


_opener = cache(Opener)


def opener_for(service: Service) -> Opener | None:
    return _opener(tuple(service.routes.commands)) if service.routes.commands else None


class Partition:
    """One SQLite file, its subscribers and its relay."""

    def __init__(self, service: Service, context: Context, relay: Relay) -> None:
        self.store = service.store(context)
        self._service = service
        self._context = context
        self._relay = relay
        self._transport = context.transport
        self._batches = Batches(context, self.store, lambda written: relay.publish(context.journal.heads, written))
        self._quarantine = Table(context.transaction, "quarantine", CommandQuarantined, lambda kept: kept.key)

    async def start(self, opener: Opener | None) -> None:
        reads = list(self._service.reads(self._context))
        await self._batches.load(reads)
        async with self._batches.batch():
            await self.store.load()
        self._relay.publish(self._context.journal.heads, [])
        self._transport.spawn(self._serve(reads, opener))

    async def _serve(self, reads: list[str], opener: Opener | None) -> None:
        """A store that is not the right one must not take a single command from the inbox."""
        context = self._context
        own = list({context.partition, streams.answers(context.partition), *context.journal.heads})
        path = store_path(context.settings.data, context.partition)
        for neighbour, place in await asyncio.to_thread(list, neighbours_cursors(path, context.product, own)):
            await self._relay.pages.insist_on(place, f"{neighbour.stem} has read")
        await self._relay.claim(own)
        self._transport.spawn(self._relay.run())
        reader = f"{context.partition}#{context.journal.store_id}"
        self._transport.spawn(self._beat(reader))
        waiting = Waiting(self._batches)
        for stream in reads:
            await consumer.Consumer(stream, reader, waiting, self._service.routes).subscribe()
        self._transport.spawn(self.store.work(self._batches))
        if opener:
            await self._keep_inboxes(opener)

    async def _beat(self, reader: str) -> None:
        presence = Presence(self._transport)
        while True:
            await presence.beat(reader, self._batches.cursors, self._context.answers.given)
            await asyncio.sleep(CHECK_SECONDS)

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

    async def start(self, service: Service, only: Mapping[str, str] | None = None) -> None:
        opener = opener_for(service)
        for name, product in (only or partition_names(service, self._products)).items():
            partition = await self._opened(service, name, product)
            await partition.start(opener)
            self.stores[name] = partition.store

    async def _opened(self, service: Service, name: str, product: str) -> Partition:
        path = store_path(self._settings.data, name)
        packages = (__package__, service.package) if service.package else (__package__,)
        usable_folder(path.parent)
        self.files.enter_context(owning(path))
        cache_kib = CACHE_KIB if service.by_product else WHOLE_MARKET_CACHE_KIB
        opening = writing(path, packages, durable=not service.side_by_side, cache_kib=cache_kib)
        transaction = Transaction(await self.files.enter_async_context(opening))
        journal = Journal(transaction)
        await journal.load()
        answers = Answers(transaction, journal)
        context = Context(
            name, product, self._products, self._settings, self._rulebook, transaction, journal, answers, self.transport
        )
        relay = Relay(self.transport, Pages(await self.files.enter_async_context(reading(path)), journal.store_id))
        return Partition(service, context, relay)


@asynccontextmanager
async def running(
    services: Iterable[Service], settings: Settings, rulebook: Rulebook, give_up: asyncio.Event | None = None
) -> AsyncIterator[Running]:
    """Serves until the block ends. The block must wait through `transport.guard`, which raises any fault."""
    if settings.redis is None:
        raise CannotStart("No Redis address is set. Give --redis, or set SILOCLEAR_REDIS.")
    async with connected(settings.redis, settings.namespace, give_up) as transport:
        process = Running(transport, settings, rulebook)
        async with process.files:
            try:
                for service in services:
                    await process.start(service)
                yield process
                transport.raise_unseen_fault()
            finally:
                await transport.halt()
