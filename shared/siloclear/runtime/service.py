"""How a service is declared: which streams it reads, and which handler each message calls."""

import inspect
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from typing import Any, NamedTuple, TypeVar, get_args

from siloclear.messages.base import Command, Event, Sender
from siloclear.runtime.store import Context, Store


class Deferred(Enum):
    DEFERRED = "deferred"


DEFERRED = Deferred.DEFERRED
"""Returned by a command's handler that will answer later, through `Store.answer`."""


class NotYet(Exception):
    """Raised by a command's handler, before any change, to be called again after the next event."""


class Request(NamedTuple):
    at: datetime
    sender: Sender
    ticket: str


CommandHandler = Callable[[Any, Any, Request], Awaitable[Deferred | None]]
EventHandler = Callable[[Any, Any], Awaitable[None]]
C = TypeVar("C", bound=CommandHandler)
E = TypeVar("E", bound=EventHandler)


class Routes:
    """A handler's second parameter names the message, or the union of messages, that it takes."""

    def __init__(self, *parts: "Routes") -> None:
        self.commands: dict[type[Command], CommandHandler] = {}
        self.events: dict[type[Event], list[EventHandler]] = {}
        self.unhurried: set[type[Event]] = set()
        """Events that can wait a moment, unless a command is waiting."""
        for part in parts:
            self.unhurried |= part.unhurried
            assert not self.commands.keys() & part.commands.keys(), "a command has one handler"
            self.commands |= part.commands
            for event, handlers in part.events.items():
                self.events.setdefault(event, []).extend(handlers)

    def command(self, handler: C) -> C:
        """`handler(store, command, request)` checks first, raising `Refused`, and only then changes."""
        for command in _messages_of(handler):
            self.commands[command] = handler
        return handler

    def event(self, handler: E) -> E:
        """`handler(store, event)` cannot refuse. Events with no handler are passed over."""
        for event in _messages_of(handler):
            self.events.setdefault(event, []).append(handler)
        return handler


def _messages_of(handler: Callable[..., object]) -> tuple[Any, ...]:
    annotation = list(inspect.signature(handler, eval_str=True).parameters.values())[1].annotation
    return get_args(annotation) or (annotation,)


@dataclass(frozen=True)
class Service:
    name: str
    package: str | None
    """Where its `migrations` folder is."""
    store: Callable[[Context], Store]
    routes: Routes
    reads: Callable[[Context], Iterable[str]]
    by_product: bool = True
    side_by_side: bool = False
    """Each replica has a store of its own, built from the streams. Otherwise further replicas divide or stand by."""
