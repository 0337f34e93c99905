"""A consumer of a busy stream that has nothing for it reads less often. Otherwise every order would wake everyone."""

import asyncio
from collections import Counter
from contextlib import suppress

BORED_AFTER = 5
SECONDS_PER_ENTRY = 0.02
LONGEST_SECONDS = 0.3


class Resting:
    """Of one partition's consumers."""

    def __init__(self) -> None:
        self._dull_entries: Counter[str] = Counter()
        self._roused = asyncio.Event()

    def note(self, stream: str, mattered: bool) -> None:
        self._dull_entries[stream] = 0 if mattered else self._dull_entries[stream] + 1

    async def rest(self, stream: str) -> None:
        if (dull := self._dull_entries[stream]) >= BORED_AFTER:
            with suppress(TimeoutError):
                async with asyncio.timeout(min(dull * SECONDS_PER_ENTRY, LONGEST_SECONDS)):
                    await self._roused.wait()

    def rouse(self) -> None:
        """Something waits for an entry that has been published."""
        self._roused.set()
        self._roused = asyncio.Event()

    def expect(self) -> None:
        """A command waits for an entry that is still to come."""
        self._dull_entries.clear()
        self.rouse()
