"""The clock, the calendar, and how each product's day stands."""

from datetime import datetime
from typing import Literal

from siloclear.api.trading import ProductStatus, Wait
from siloclear.messages.allocations import CloseBlocked
from siloclear.messages.base import CommandQuarantined, CommandsAnswered, Record
from siloclear.messages.fields import Expiry
from siloclear.messages.market import (
    AdvanceClock,
    ClockAdvanced,
    DayClosed,
    DayCompleted,
    DayStarted,
    ExtendSession,
    MarketTime,
    SessionExtended,
    StepWaiting,
)
from siloclear.rulebook.calendar import ExpiryDates
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.http.routing import Call
from siloclear_gateway.store import TIME, ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import View

subject = Subject("market")

subject.view(TIME)
PRODUCTS = subject.view(
    View(
        "products",
        ProductStatus,
        lambda it: it.product,
        "Each product's current day",
        public=True,
        item="product",
        any_case=True,
    )
)
EXTENSIONS = subject.view(
    View(
        "extensions",
        SessionExtended,
        lambda it: key_of(it.day, f"{it.total_minutes:04}"),
        "Sessions that were extended, and why",
        sort="-at",
    )
)
WAITS = subject.view(
    View("waits", Wait, lambda it: key_of(it.product, it.day, it.service), "What each close is waiting for")
)
QUARANTINE = subject.view(
    View("quarantine", CommandQuarantined, lambda it: it.key, "Commands that could not be read", filters=("inbox",))
)

subject.action(Action("POST", "/clock", AdvanceClock, "Move a manual clock forward"))
EXTEND = subject.action(Action("POST", "/extensions", ExtendSession, "Extend today's session"))

subject.copies(SessionExtended, EXTENSIONS, lambda event: event)
subject.copies(CommandQuarantined, QUARANTINE, lambda event: event)


class Clock(Record):
    kind: Literal["wall", "manual"]
    now: datetime
    """The time that a command would be stamped with."""
    market: MarketTime | None


@subject.route("GET", "/clock", None, "The market's time and phase")
async def clock(call: Call) -> Clock:
    model = call.desk.model
    return Clock(kind=model.settings.clock, now=model.stamp(), market=model.time)


@subject.route("GET", "/calendar/{expiry}", None, "An expiry's dates")
async def calendar(call: Call, expiry: Expiry) -> ExpiryDates:
    return call.desk.rulebook.calendar.dates(expiry)


@subject.event
async def answered(model: ReadModel, event: CommandsAnswered) -> None:
    model.answers.append(event)


@subject.event
async def clock_advanced(model: ReadModel, event: ClockAdvanced) -> None:
    model.time = event.time
    model.put(TIME, event.time)


@subject.event
async def day_moved(model: ReadModel, event: DayStarted | DayClosed) -> None:
    stage: Literal["started", "closed"] = "started" if isinstance(event, DayStarted) else "closed"
    model.put(PRODUCTS, ProductStatus(product=event.session.product, stage=stage, session=event.session))


@subject.event
async def day_completed(model: ReadModel, event: DayCompleted) -> None:
    """Every product's comes on the market's stream, also one that this gateway does not serve."""
    status = await model.rows(PRODUCTS).get(event.product.casefold())
    if status and status.session.day == event.day:
        model.put(PRODUCTS, status.but(stage="completed"))


@subject.event
async def step_waiting(model: ReadModel, event: StepWaiting) -> None:
    wait = Wait.model_validate(vars(event))
    if earlier := await model.rows(WAITS).get(WAITS.key(wait)):
        wait = wait.but(refusal=earlier.refusal)
    (model.put if event.needs else model.delete)(WAITS, wait)


@subject.event
async def close_blocked(model: ReadModel, event: CloseBlocked) -> None:
    model.put(WAITS, Wait(product=event.product, day=event.day, service="allocator", needs=(), refusal=event.refusal))
