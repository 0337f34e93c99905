"""Follows what the allocator has published of a draw, and takes the public value when it is due."""

from siloclear.messages.base import Refused
from siloclear.messages.draws import (
    DrawCommitted,
    EnterPublicValue,
    InputsFixed,
    PublicValueAwaited,
    PublicValueEntered,
)
from siloclear.runtime import Request, Routes
from siloclear_registry.handlers.admission import listed_day
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.event
async def note_commitment(registry: RegistryStore, event: DrawCommitted) -> None:
    today = registry.days[event.product]
    current = [day for day in today.committed if day >= today.session.day]
    registry.put_day(today.but(committed=(*current, event.day)))


@routes.event
async def await_value(registry: RegistryStore, event: InputsFixed) -> None:
    registry.put_day(registry.days[event.product].but(inputs_fixed=event.day))
    registry.tell(event.product, PublicValueAwaited(product=event.product, day=event.day, since=registry.stamp()))


@routes.command
async def enter_value(registry: RegistryStore, command: EnterPublicValue, request: Request) -> None:
    today, day = listed_day(registry, command.product), command.day
    product = today.session.product
    if day == today.value_entered:
        raise Refused("duplicate_value", f"The {product} draw of {day} has its public value, which cannot change.")
    if day != today.inputs_fixed:
        raise Refused(
            "value_not_due",
            f"The {product} draw of {day} is not waiting for a public value. It takes one only after the close, once "
            "the digest of its inputs is published, and only if its commitment named a source. Check the waits.",
        )
    registry.put_day(today.but(value_entered=day))
    entered = PublicValueEntered(product=product, day=day, value=command.value, by=request.sender.party, at=request.at)
    registry.tell(product, entered)
