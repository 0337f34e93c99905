import asyncio
import dataclasses
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from functools import partial

import pytest

from siloclear.messages import streams
from siloclear.messages.base import CommandsAnswered, Refused
from siloclear.messages.market import AdvanceClock, ClockAdvanced, ExtendSession, PhaseBegan
from siloclear.runtime import Routes
from siloclear_clock.service import SERVICE
from siloclear_clock.store import RETRY_SECONDS, Clock
from siloclear_clock.wall_time import WallTime
from siloclear_registry.service import SERVICE as REGISTRY
from tests.support.market import market_on


def at(text):
    return datetime.fromisoformat(f"{text}+02:00")


class SetTime(WallTime):
    """Stands still, and tells the test whenever the clock has nothing more to do."""

    def __init__(self, now):
        self._now, self._woken = at(now), asyncio.Event()
        self._resting = asyncio.get_running_loop().create_future()

    def now(self):
        return self._now

    async def wait(self, seconds, unless):
        self._woken = unless
        if not self._resting.done():
            self._resting.set_result(seconds)
        await unless.wait()

    async def rest(self, market, now=None):
        """Sets the time, and gives the seconds that the clock means to wait once it has acted on it."""
        if now:
            self._now, self._resting = at(now), asyncio.get_running_loop().create_future()
            self._woken.set()
        return await market.within_reason(self._resting)


@asynccontextmanager
async def clocked(settings, time, registry=REGISTRY):
    async with market_on(settings, []) as market:
        await market.process.start(registry)
        await market.process.start(dataclasses.replace(SERVICE, store=partial(Clock, time=time)))
        yield market


async def moves(market):
    """Every answer that the clock has had. The refused command makes sure that the recorder has them all."""
    assert await market.refused(ExtendSession(minutes=1440, reason="Too long"), at=at("2021-07-09T10:00"))
    return [answer for event in market.events(CommandsAnswered, sender="operator:clock") for answer in event.answers]


def phases(market):
    return [f"{event.day:%d} {event.phase}" for event in market.events(PhaseBegan)]


async def test_phase_begins_at_its_instant_and_not_before(settings):
    time = SetTime("2021-07-09T08:00")
    async with clocked(settings, time) as market:
        assert await time.rest(market) <= 1
        assert await time.rest(market, "2021-07-09T08:59:59.997") == pytest.approx(0.003)
        assert (len(await moves(market)), phases(market)) == (1, ["09 start"])
        await time.rest(market, "2021-07-09T09:00")
        assert (len(await moves(market)), phases(market)) == (2, ["09 start", "09 open"])


async def test_clock_catches_up_in_order_after_a_sleep_and_never_goes_back(settings):
    time = SetTime("2021-07-09T13:00")
    async with clocked(settings, time) as market:
        await time.rest(market)
        for now in ("2021-07-12T09:30", "2021-07-01T10:00", "1970-01-01T02:00", "2200-01-01T00:00"):
            await time.rest(market, now)
        assert len(await moves(market)) == 2
        assert phases(market)[4:] == ["09 release", "09 close", "12 start", "12 open"]


async def test_extended_session_closes_at_its_new_time(settings):
    time = SetTime("2021-07-09T14:10")
    async with clocked(settings, time) as market:
        await time.rest(market)
        await market.do(ExtendSession(minutes=30, reason="Power failure"), at=time.now())
        await time.rest(market, "2021-07-09T14:45:00")
        await time.rest(market, "2021-07-09T14:45:01")
        assert (await market.event(PhaseBegan, phase="close")).at == time.now()
        assert (await market.event(ClockAdvanced)).time.now == time.now()


async def test_years_of_downtime_are_caught_up_in_steps(settings):
    time = SetTime("2021-07-09T10:00")
    async with clocked(settings, time) as market:
        await time.rest(market)
    time = SetTime("2023-10-02T10:00")
    async with clocked(settings, time) as market:
        await time.rest(market)
        assert [answer.refusal for answer in await moves(market)] == [None] * 4
        began = [event.at for event in market.events(PhaseBegan)]
        assert began == sorted(began)
        assert len({(event.day, event.phase) for event in market.events(PhaseBegan)}) == len(began)
        assert began[-1] == at("2023-10-02T09:00")


async def test_refusal_is_tried_again_only_after_a_pause(settings):
    async def refuse(*_):
        raise Refused("too_far", "No.")

    routes = Routes(REGISTRY.routes)
    routes.commands[AdvanceClock] = refuse
    time = SetTime("2021-07-09T10:00")
    async with clocked(settings, time, dataclasses.replace(REGISTRY, routes=routes)) as market:
        assert await time.rest(market) == RETRY_SECONDS
        assert await time.rest(market, "2021-07-09T10:00:05") == RETRY_SECONDS
        assert len(await moves(market)) == 2


async def test_manual_clock_does_nothing(settings):
    async with clocked(settings.model_copy(update={"clock": "manual"}), SetTime("2021-07-09T10:00")) as market:
        await market.within_reason(market.process.stores["clock"].work(None))
        assert await moves(market) == []


async def test_market_that_has_never_started_starts_at_the_machines_time(settings):
    before = datetime.now(UTC)
    async with market_on(settings, [streams.REGISTRY, "clock"]) as market:
        assert before <= (await market.event(ClockAdvanced)).time.now <= datetime.now(UTC)


async def test_real_timer_brings_the_next_phase(settings):
    class Running(WallTime):
        behind = None

        def now(self):
            self.behind = self.behind or super().now() - at("2021-07-09T09:00") + timedelta(seconds=0.3)
            return super().now() - self.behind

    async with clocked(settings, Running()) as market:
        assert (await market.event(PhaseBegan, phase="open")).at == at("2021-07-09T09:00")
