"""Two toy services: a till that takes payments, and a bank that reads the till and decides on loans."""

import asyncio
import json
import sqlite3
from contextlib import asynccontextmanager, closing
from datetime import UTC, datetime
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Command, CommandQuarantined, CommandsAnswered, Event, Refusal, Refused, Role, Sender
from siloclear.messages.fields import Code, Rand
from siloclear.rulebook import load_rulebook
from siloclear.runtime import DEFERRED, NotYet, Routes, Service, Store
from siloclear.runtime.courier import Courier
from siloclear.runtime.envelopes import Envelope
from siloclear.runtime.partition import running, store_path

AT = datetime(2021, 7, 9, 8, tzinfo=UTC)
STAMP = datetime(2021, 7, 9, 9, tzinfo=UTC)
MEMBER = Sender(Role.MEMBER, "M")
PROVIDER = Sender(Role.PROVIDER, "P")
PATIENCE_SECONDS = 20
RULEBOOK = load_rulebook(None)


class TillCommand(Command):
    service = "till"
    roles = frozenset({Role.MEMBER, Role.PROVIDER})


class Pay(TillCommand):
    type: Literal["Pay"] = "Pay"
    note: Code
    rand: Rand = Decimal(1)


class Borrow(TillCommand):
    type: Literal["Borrow"] = "Borrow"


class AwaitBank(TillCommand):
    type: Literal["AwaitBank"] = "AwaitBank"


class Unheard(TillCommand):
    type: Literal["Unheard"] = "Unheard"


class Paid(Event):
    type: Literal["Paid"] = "Paid"
    note: str
    rand: Rand = Decimal(1)
    by: str = ""
    at: datetime = AT


class Asked(Event):
    type: Literal["Asked"] = "Asked"
    ticket: str


class Banked(Event):
    type: Literal["Banked"] = "Banked"
    note: str


class Decided(Event):
    type: Literal["Decided"] = "Decided"
    ticket: str
    refusal: Refusal | None


class Audited(Event):
    type: Literal["Audited"] = "Audited"
    note: str


class Till(Store):
    tries = 0

    async def load(self):
        query = "SELECT 1 FROM cursors WHERE key = 'bank'"
        self.heard_bank = bool(await self._context.transaction.read(query))

    def private_inboxes(self):
        return {"till.P": PROVIDER}

    def stamp(self):
        return STAMP


till, bank, auditor = Routes(), Routes(), Routes()
FAULTS = {"divide": ZeroDivisionError, "exit": SystemExit, "cancel": asyncio.CancelledError}


@till.command
async def pay(store, command: Pay, request):
    if command.rand < 0:
        raise Refused("negative", "Pay a positive amount.")
    store.emit(Paid(note=command.note, rand=command.rand, by=str(request.sender), at=request.at))
    if command.note == "garble":
        store.emit(Paid(note="garbled").but(version=2))
    if command.note == "refuse late":
        raise Refused("late", "This refusal comes after a change.")
    if command.note in FAULTS:
        store._context.journal.write()
        await store._context.transaction.read("SELECT 'the pages are now in SQLite, uncommitted'")
        raise FAULTS[command.note]


@till.command
async def borrow(store, command: Borrow, request):
    store.emit(Asked(ticket=request.ticket))
    return DEFERRED


@till.command
async def await_bank(store, command: AwaitBank, request):
    store.tries += 1
    if not store.heard_bank:
        raise NotYet
    store.emit(Paid(note="awaited"))


@till.event
async def heard(store, event: Banked):
    store.heard_bank = True


@till.event
async def decided(store, event: Decided):
    await store.answer(event.ticket, event.refusal)


@bank.event
async def paid(store, event: Paid):
    store.emit(Banked(note=event.note))


@bank.event
async def asked(store, event: Asked):
    store.emit(Decided(ticket=event.ticket, refusal=Refusal(code="no_credit", reason="Pay first.")))
    store.emit(Decided(ticket=event.ticket, refusal=None))


@auditor.event
async def banked(store, event: Banked):
    store.emit(Audited(note=event.note))


TILL = Service("till", None, Till, till, lambda _: ["bank"], by_product=False)
BANK = Service("bank", None, Store, bank, lambda _: ["till"], by_product=False)
AUDITOR = Service("auditor", None, Store, auditor, lambda _: ["bank"], by_product=False)


class Watcher(Store):
    def __init__(self, context):
        super().__init__(context)
        self.courier = Courier(context.transport)
        self.events = []


watching = Routes()


@watching.event
async def watched(store, event: Paid | Banked | Audited | CommandsAnswered | CommandQuarantined):
    store.events.append(event)
    if isinstance(event, CommandsAnswered):
        store.courier.deliver(event)


def watcher(*reads):
    return Service("watcher", None, Watcher, watching, lambda _: reads, by_product=False)


WATCHER = watcher("till", "bank", "answers.till", "answers.till.P")


class Toys:
    def __init__(self, process):
        self.stores, self.transport = process.stores, process.transport
        self.redis, self.key = process.transport.redis, process.transport.key

    async def soon(self, work):
        async with asyncio.timeout(PATIENCE_SECONDS):
            return await self.transport.guard(work)

    async def until(self, condition):
        async def waiting():
            while True:
                result = condition()
                if await result if asyncio.iscoroutine(result) else result:
                    return
                await asyncio.sleep(0.002)

        await self.soon(waiting())

    async def fault(self):
        await self.soon(asyncio.Future())

    async def post(self, *envelopes, sender=MEMBER, after=""):
        return await self.stores["watcher"].courier.post(sender, envelopes, after)

    async def send(self, *envelopes, sender=MEMBER):
        return codes(await self.soon(await self.post(*envelopes, sender=sender)))

    async def pay(self, *notes):
        """Each in a stream entry of its own."""
        for note in notes:
            assert await self.send(payment(note)) == [None]

    async def put(self, commands, inbox="till", **fields):
        fields = {"sender": str(MEMBER), "commands": commands} | fields
        await self.redis.xadd(self.key(f"inbox.{inbox}"), {k: v for k, v in fields.items() if v is not None})

    async def drained(self, inbox="till"):
        async def empty():
            return not await self.redis.xlen(self.key(f"inbox.{inbox}"))

        await self.until(empty)

    def seen(self, kind):
        return [event for event in self.stores["watcher"].events if isinstance(event, kind)]

    def notes(self, kind):
        return [event.note for event in self.seen(kind)]

    def answers(self):
        return [answer for event in self.seen(CommandsAnswered) for answer in event.answers]


@asynccontextmanager
async def started(settings, *services):
    """Entering again with the same settings is a restart."""
    async with running(services, settings, RULEBOOK) as process:
        yield Toys(process)


def envelope(name, command, at=AT):
    return Envelope(id=name, at=at, command=command)


def payment(note, **fields):
    return envelope(note, Pay(note=note, **fields))


def codes(answers):
    return [answer.refusal and answer.refusal.code for answer in answers]


def sql(settings, partition, query):
    with closing(sqlite3.connect(store_path(settings.data, partition), isolation_level=None)) as connection:
        return connection.execute(query).fetchall()


def journalled(settings, partition, kind):
    pages = sql(settings, partition, "SELECT events FROM journal ORDER BY id")
    return [event.get("note") for (page,) in pages for event in json.loads(page) if event["type"] == kind.__name__]
