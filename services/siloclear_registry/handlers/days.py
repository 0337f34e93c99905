"""Moves the market through its phases, and each product through its days."""

from datetime import datetime, timedelta

from siloclear.messages import streams
from siloclear.messages.base import Refused
from siloclear.messages.market import (
    AdvanceClock,
    ClockAdvanced,
    DayClosed,
    DayCompleted,
    DayStarted,
    ExtendSession,
    MarketTime,
    Phase,
    PhaseBegan,
    SessionExtended,
)
from siloclear.messages.orders import CloseApplied
from siloclear.rulebook.calendar import JOHANNESBURG, day_of
from siloclear.rulebook.marking import options_expire
from siloclear.rulebook.timetable import SECOND, Timetable, timetable
from siloclear.runtime import Request, Routes
from siloclear_registry.handlers import market_data, operators
from siloclear_registry.handlers.loading_deadlines import meet_deadlines
from siloclear_registry.handlers.notices import lapse_unconfirmed
from siloclear_registry.handlers.orders import revalue_offers
from siloclear_registry.records import Market, ProductDay
from siloclear_registry.store import RegistryStore

LONGEST_STEP = timedelta(days=370)

routes = Routes()


@routes.command
async def advance_clock(registry: RegistryStore, command: AdvanceClock, request: Request) -> None:
    to = command.to.astimezone(JOHANNESBURG)
    market = registry.market or Market(now=to, day=registry.rulebook.calendar.on_or_after(to.date()))
    if to - market.now > LONGEST_STEP:
        raise Refused("too_far", f"The clock moves at most {LONGEST_STEP.days} days at once. Check the year.")
    market = market.but(now=max(market.now, to))
    while True:
        upcoming, at, phase = _next_phase(registry, market)
        if at > to:
            break
        market = upcoming.but(begun=(*upcoming.begun, phase))
        registry.put_market(market)
        registry.emit(PhaseBegan(day=market.day, phase=phase, at=at), streams.MARKET)
        await market_data.phase_began(registry, market.day, phase)
        for product in registry.products:
            await _catch_up(registry, market, product)
    await operators.day_reached(registry, day_of(market.now))
    await meet_deadlines(registry, market.now)
    _announce(registry, market)


@routes.command
async def extend_session(registry: RegistryStore, command: ExtendSession, request: Request) -> None:
    market = registry.market
    if market is None or not market.begun or Phase.CLOSE in market.begun:
        raise Refused("too_late", "No session is under way. A session can be extended only before its close.")
    if day_of(request.at) != market.day:
        raise Refused("wrong_day", f"The market is on {market.day}. Send it again once its clock has reached today.")
    market = market.but(extension_minutes=market.extension_minutes + command.minutes)
    if registry.timetable_of(market).close.date() != market.day:
        raise Refused("too_far", "A session must close before midnight. Give fewer minutes.")
    extended = SessionExtended(
        day=market.day,
        minutes=command.minutes,
        total_minutes=market.extension_minutes,
        reason=command.reason,
        by=request.sender.party,
        at=request.at,
    )
    registry.emit(extended, streams.MARKET)
    _announce(registry, market)


def _announce(registry: RegistryStore, market: Market) -> None:
    registry.put_market(market)
    _, next_at, next_phase = _next_phase(registry, market)
    time = MarketTime(
        now=market.now,
        day=market.day,
        phase=market.begun[-1] if market.begun else None,
        next_phase=next_phase,
        next_at=next_at,
        closes_at=registry.timetable().close - SECOND,
    )
    registry.emit(ClockAdvanced(time=time), streams.MARKET)


def _next_phase(registry: RegistryStore, market: Market) -> tuple[Market, datetime, Phase]:
    for at, phase in registry.timetable_of(market).phases(options_expire(registry.rulebook, market.day)):
        if phase not in market.begun:
            return market, at, phase
    return _next_phase(registry, Market(now=market.now, day=registry.rulebook.calendar.shift(market.day, 1)))


async def _catch_up(registry: RegistryStore, market: Market, product: str) -> None:
    """Takes a product as far towards the market's phase as its unfinished close allows."""
    today = registry.days.get(product)
    if today is None or (today.stage == "completed" and today.session.day < market.day):
        day = min(registry.rulebook.calendar.shift(today.session.day, 1), market.day) if today else market.day
        session = registry.rulebook.session(product, day)
        fresh = {"stage": "started", "closed_at": None, "notices_accepted": 0, "notices_standing": 0}
        today = today.but(session=session, **fresh) if today else ProductDay(session=session)
        registry.put_day(today)
        registry.tell(product, DayStarted(session=session))
    begun, times = _progress(registry, market, today)
    if today.stage == "started" and Phase.OPEN in begun:
        await revalue_offers(registry, product, times.bids_open)
        today = registry.days[product].but(stage="open")
        registry.put_day(today)
    if today.stage == "open" and Phase.CLOSE in begun:
        await lapse_unconfirmed(registry, product, times.close)
        registry.put_day(today.but(stage="closed", closed_at=times.close, step_at_close=today.step))
        registry.tell(product, DayClosed(session=today.session, at=times.close, notices=today.notices_standing))


def _progress(registry: RegistryStore, market: Market, today: ProductDay) -> tuple[tuple[Phase, ...], Timetable]:
    if today.session.day == market.day:
        return market.begun, registry.timetable()
    return tuple(Phase), timetable(registry.rulebook.figures.day, today.session.day)


@routes.event
async def close_applied(registry: RegistryStore, event: CloseApplied) -> None:
    assert registry.market
    registry.put_day(registry.days[event.product].but(stage="completed", blocked=False))
    registry.emit(DayCompleted(product=event.product, day=event.day), streams.MARKET)
    await _catch_up(registry, registry.market, event.product)
