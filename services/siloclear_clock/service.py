"""The clock: it follows the market's time, and the registry's answers to its own commands."""

from siloclear.messages import streams
from siloclear.messages.base import CommandsAnswered
from siloclear.messages.market import ClockAdvanced
from siloclear.runtime import Routes, Service
from siloclear_clock.store import Clock

routes = Routes()


@routes.event
async def follow(clock: Clock, event: ClockAdvanced) -> None:
    clock.follow(event.time)


@routes.event
async def take_answers(clock: Clock, event: CommandsAnswered) -> None:
    clock.courier.deliver(event)


SERVICE = Service(
    name="clock",
    package=__package__,
    store=Clock,
    routes=routes,
    reads=lambda context: (
        [streams.MARKET, streams.answers(streams.REGISTRY)] if context.settings.clock == "wall" else []
    ),
    by_product=False,
)
