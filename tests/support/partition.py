"""One service's handlers over its real SQLite file, without Redis. Every batch is a restart."""

import json
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from siloclear.messages import streams
from siloclear.messages.base import Role, Sender
from siloclear.runtime import Request
from siloclear.runtime.answers import Answers
from siloclear.runtime.batches import Batches
from siloclear.runtime.database import writing
from siloclear.runtime.journal import Journal
from siloclear.runtime.packing import unpacked
from siloclear.runtime.store import Context
from siloclear.runtime.transaction import Transaction
from siloclear.settings import Settings

REQUEST = Request(datetime(2099, 1, 1, tzinfo=UTC), Sender(Role.OPERATOR, "test"), "ticket")


class StoredService:
    def __init__(self, service, product, path, rulebook=None, **settings):
        self._service, self._product, self._path = service, product, path
        self._rulebook, self._settings = rulebook, Settings(**settings)

    @asynccontextmanager
    async def batch(self):
        async with self._connection() as connection:
            await connection.execute("PRAGMA synchronous = OFF")
            context = await self._context(Transaction(connection))
            store = self._service.store(context)
            async with Batches(context, store, lambda _: None).batch():
                await store.load()
                yield store

    async def handle(self, *messages):
        """A command's refusal is raised. It comes from the exchange operator, after every day that a test names."""
        routes = self._service.routes
        async with self.batch() as store:
            for message in messages:
                if type(message) in routes.commands:
                    await routes.commands[type(message)](store, message, REQUEST)
                else:
                    for handler in routes.events[type(message)]:
                        await handler(store, message)

    async def play(self, *batches):
        """Gives every event in the journal afterwards."""
        for messages in batches:
            await self.handle(*messages)
        return await self.emitted()

    async def sql(self, query):
        async with self._connection() as connection:
            return list(await connection.execute_fetchall(query))

    async def emitted(self):
        pages = await self.sql("SELECT events FROM journal ORDER BY id")
        return [event for (page,) in pages for event in json.loads(unpacked(page))]

    def _connection(self):
        return writing(self._path, ("siloclear.runtime", self._service.package))

    async def _context(self, transaction):
        journal = Journal(transaction)
        await journal.load()
        return Context(
            partition=streams.of(self._service.name, self._product),
            product=self._product,
            products=(self._product,),
            settings=self._settings,
            rulebook=self._rulebook,
            transaction=transaction,
            journal=journal,
            answers=Answers(transaction, journal),
            transport=None,
        )
