"""The machine's time."""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime


class WallTime:
    def now(self) -> datetime:
        return datetime.now(UTC)

    async def wait(self, seconds: float, unless: asyncio.Event) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await unless.wait()
