"""Runs a service with the runtime's functions wrapped. The product itself has no hooks for faults."""

import logging
import signal
import sys
import traceback
from collections import defaultdict
from functools import wraps

import structlog
from redis.asyncio import Redis

from siloclear.messages.base import Refused
from siloclear.runtime import batches, consumer, courier, inbox, journal, partition, relay, replicas, transport
from siloclear.runtime.answers import ticket_of
from siloclear.runtime.transaction import Transaction
from siloclear_cli.processes.catalogue import service_named
from siloclear_cli.processes.serving import prepare_process, serve

STARTING = "while starting"
IN_TRANSACTION = "in mid-transaction"
UNPUBLISHED = "between commit and publish"
PUBLISHED = "just after publishing"
UNDELETED = "between commit and deleting the inbox entry"
NEEDING_REPLAY = "before reading a replay"
IN_CLOSE = "close: "
CLOSE_EVENTS = {"DayClosed", "BookClosed", "DayAllocated", "CloseApplied", "DayInvoiced", "DayCompleted"}


def around(owner, name):
    """Replaces a coroutine method with a wrapper, which takes the original first."""

    def install(wrapper):
        original = getattr(owner, name)
        setattr(owner, name, lambda *arguments, **named: wrapper(original, *arguments, **named))

    return install


def prepare(board):
    """Recovery is made quick, and streams are trimmed almost at once, so that most recoveries need a replay."""
    figures = {
        relay: {"CHECK_SECONDS": 0.15, "GRACE_CHECKS": 1, "KEPT": 1, "RESENT": 2},
        partition: {"CHECK_SECONDS": 0.15},
        courier: {"CHECK_SECONDS": 0.1},
        replicas: {"CHECK_SECONDS": 0.1},
        **{module: {"BACK_OFF_SECONDS": 0.05} for module in (batches, consumer, transport)},
    }
    for module, changes in figures.items():
        assert changes.keys() <= vars(module).keys(), f"{module.__name__} no longer has one of {list(changes)}"
        vars(module).update(changes)

    def noted(_, level, line):
        if level in ("error", "exception"):
            board.note("error", f"{traceback.format_exc()}{sys.exc_info()[1]!r}: {line['event']}")
        else:
            board.note("log", " ".join(map(str, line.values())))
        raise structlog.DropEvent

    prepare_process(logging.WARNING)
    structlog.configure(processors=[structlog.contextvars.merge_contextvars, noted])

    @around(consumer.Consumer, "_take_replay")
    async def replayed(take, self, entries):
        before = self._place
        last = await take(self, entries)
        if self._place != before:
            board.note("replay")
        return last


def launch(name, settings, board, deduplicating):
    prepare(board)
    _record_effects(service_named(name))
    _lay_traps(board, board.traps[name])
    if not deduplicating:
        _forget_commands()
    return serve(name, settings)


def _lay_traps(board, trap):
    """At the armed point the process stops itself, and the conductor kills it or does other harm."""
    written = defaultdict(set)

    def reach(point, events=frozenset()):
        armed = trap.value.decode()
        if armed == point or (armed == IN_CLOSE + point and events & CLOSE_EVENTS):
            trap.value = b""
            board.note("trapped", ",".join(sorted(events & CLOSE_EVENTS)))
            # To this thread, which could otherwise run on while another took the signal.
            signal.raise_signal(signal.SIGSTOP)

    def append(self, stream, event, original=journal.Journal.append):
        written[self._transaction].add(event.type)
        return original(self, stream, event)

    journal.Journal.append = append

    @around(Transaction, "commit")
    async def committing(commit, self):
        events = written.pop(self, None)
        if events:
            for its_table in self.tables:
                its_table.flush()
            await self.read("SELECT 1")
            assert self.connection.in_transaction
            reach(IN_TRANSACTION, events)
        await commit(self)
        if events:
            reach(UNPUBLISHED, events)

    @around(relay.Relay, "_copy")
    async def copying(copy, self, stream):
        if copied := await copy(self, stream):
            reach(PUBLISHED)
        return copied

    @around(relay.Relay, "claim")
    async def claiming(claim, self, streams):
        reach(STARTING)
        await claim(self, streams)

    @around(consumer.Consumer, "subscribe")
    async def subscribing(subscribe, self, stream=None):
        if stream:
            reach(NEEDING_REPLAY)
        await subscribe(self, stream)

    @around(Redis, "xdel")
    async def deleting(delete, self, *arguments):
        reach(UNDELETED)
        return await delete(self, *arguments)


def _record_effects(service):
    """Each run of a command's handler leaves a row in the same transaction, whatever the runtime remembers."""
    handled = defaultdict(list)

    def recording(handler):
        @wraps(handler)
        async def handle(store, command, request):
            tickets = handled[store._context.transaction]
            try:
                outcome = await handler(store, command, request)
            except Refused:
                tickets.append([request.ticket])
                raise
            tickets.append([request.ticket])
            return outcome

        return handle

    service.routes.commands.update({kind: recording(handler) for kind, handler in service.routes.commands.items()})

    @around(Transaction, "commit")
    async def committing(commit, self):
        if tickets := handled.pop(self, None):
            self.write("CREATE TABLE IF NOT EXISTS effects (ticket TEXT)")
            self.insert("effects", "(?)", tickets)
        await commit(self)


def _forget_commands():
    @around(inbox.Inbox, "_handle")
    async def handling(handle, self, sender, speaker, envelope):
        if done := await self._answers.handled.get(ticket_of(speaker, envelope.id)):
            self._answers.handled.delete(done)
        return await handle(self, sender, speaker, envelope)
