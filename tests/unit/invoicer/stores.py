"""A service's handlers over its real SQLite file, which is opened afresh for every batch."""

import json
from contextlib import asynccontextmanager

from siloclear.messages import streams
from siloclear.runtime.answers import Answers
from siloclear.runtime.database import writing
from siloclear.runtime.journal import Journal
from siloclear.runtime.store import Context
from siloclear.runtime.table import Transaction
from siloclear.settings import Settings
from tests.unit.invoicer.samples import rulebook


class StoredService:
    def __init__(self, service, product, path, **settings):
        self._service, self._product, self._path = service, product, path
        self._settings = Settings(**settings)

    @asynccontextmanager
    async def batch(self):
        async with self._connection() as connection:
            transaction = Transaction(connection)
            journal = Journal(transaction)
            await journal.load()
            context = Context(
                partition=streams.of(self._service.name, self._product),
                product=self._product,
                products=(self._product,),
                settings=self._settings,
                rulebook=rulebook(),
                transaction=transaction,
                journal=journal,
                answers=Answers(transaction, journal),
                transport=None,
            )
            store = self._service.store(context)
            await store.load()
            yield store
            await journal.write()
            await transaction.commit()

    async def handle(self, *messages):
        routes = self._service.routes
        async with self.batch() as store:
            for message in messages:
                if type(message) in routes.commands:
                    await routes.commands[type(message)](store, message, None)
                else:
                    for handler in routes.events[type(message)]:
                        await handler(store, message)

    async def sql(self, query):
        async with self._connection() as connection:
            return list(await connection.execute_fetchall(query))

    async def emitted(self):
        pages = await self.sql("SELECT events FROM journal ORDER BY id")
        return [event for (page,) in pages for event in json.loads(page)]

    def _connection(self):
        return writing(self._path, ("siloclear.runtime", self._service.package))
