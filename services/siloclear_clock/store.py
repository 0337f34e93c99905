"""What the registry last said of the market's time, and the work of keeping that up with the wall."""

import asyncio
import secrets
from datetime import datetime

import structlog

from siloclear.messages.base import Role, Sender
from siloclear.messages.market import AdvanceClock, MarketTime
from siloclear.runtime import Store
from siloclear.runtime.batches import Batches
from siloclear.runtime.courier import Courier
from siloclear.runtime.envelopes import Envelope
from siloclear.runtime.store import Context
from siloclear_clock.schedule import is_believable, next_step, seconds_to_wait
from siloclear_clock.wall_time import WallTime

SENDER = Sender(Role.OPERATOR, "clock")
RETRY_SECONDS = 5.0
_ONLY = "market"

log = structlog.get_logger()


class Clock(Store):
    def __init__(self, context: Context, time: WallTime | None = None) -> None:
        super().__init__(context)
        self.courier = Courier(context.transport)
        self._time = time or WallTime()
        self._stored = self.table("market_time", MarketTime, lambda _: _ONLY)
        self._market: MarketTime | None = None
        self._moved = asyncio.Event()

    async def load(self) -> None:
        self._market = await self._stored.get(_ONLY)

    def follow(self, market: MarketTime) -> None:
        self._stored.put(market)
        self._market = market
        self._moved.set()

    async def work(self, batches: Batches) -> None:
        if self.settings.clock != "wall":
            return
        await batches.caught_up()
        while True:
            self._moved.clear()
            if seconds := await self._tick(self._time.now()):
                await self._time.wait(seconds, self._moved)

    async def _tick(self, now: datetime) -> float:
        """Gives the seconds to wait before the next."""
        if not is_believable(now):
            log.error("the machine's time is outside the calendar; set it, and the market will go on", now=str(now))
            return RETRY_SECONDS
        if seconds := seconds_to_wait(self._market, now):
            return seconds
        envelope = Envelope(id=secrets.token_hex(12), at=now, command=AdvanceClock(to=next_step(self._market, now)))
        # The answer comes after the announcement of the new time, so the next tick sees that.
        (answer,) = await self.courier.send(SENDER, [envelope])
        if answer.refusal:
            log.error("the registry refused to move the market; trying again", reason=answer.refusal.reason)
            return RETRY_SECONDS
        return 0
