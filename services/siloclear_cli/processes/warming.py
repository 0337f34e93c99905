"""What every service would otherwise do for itself after the fork, done once before it."""

from collections.abc import Iterator
from importlib import import_module

from siloclear.messages.base import Record
from siloclear.rulebook import load_rulebook
from siloclear.runtime.partition import opener_for
from siloclear_cli.processes.catalogue import service_named


def warm_up(names: list[str]) -> Iterator[None]:
    """In small steps, the most widely shared first, so that it can be left off when the work is due to start."""
    import_module("anyio._backends._asyncio")
    load_rulebook()
    yield
    services = [service_named(name) for name in names]
    for service in services:
        opener_for(service)
        yield
    for model in (*(event for service in services for event in service.routes.events), *_descendants(Record)):
        model.model_rebuild()
        yield


def _descendants(base: type[Record]) -> Iterator[type[Record]]:
    for child in base.__subclasses__():
        yield child
        yield from _descendants(child)
