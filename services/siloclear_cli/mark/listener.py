"""Keeps the events that `siloclear mark` will write out."""

from dataclasses import replace
from typing import TypeVar

from siloclear.messages.base import Event
from siloclear.messages.prices import FeedMarked, OptionsPriced
from siloclear.runtime import Routes
from siloclear.runtime.store import Context
from siloclear_cli.run import observer

E = TypeVar("E", bound=Event)
routes = Routes(observer.routes)


class Listener(observer.Observer):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.heard: list[Event] = []

    def events(self, kind: type[E]) -> list[E]:
        return [event for event in self.heard if isinstance(event, kind)]


@routes.event
async def keep(listener: Listener, event: FeedMarked | OptionsPriced) -> None:
    listener.heard.append(event)


def _reads(context: Context) -> list[str]:
    return [*observer.OBSERVER.reads(context)]


LISTENER = replace(observer.OBSERVER, store=Listener, routes=routes, reads=_reads)
