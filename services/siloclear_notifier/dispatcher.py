"""Sends one provider's messages, one at a time and in order. Each provider has its own task and connection."""

import asyncio
from collections.abc import Callable, Sequence

from siloclear_notifier.posting import connection, post
from siloclear_notifier.webhooks import Endpoint, Message, Pace, Progress


class Dispatcher:
    """Its `progress` runs ahead of the store's, which is why a message may be sent again after a restart."""

    def __init__(self, progress: Progress, pace: Pace, on_progress: Callable[[], None]) -> None:
        self.progress = progress
        self.has_work = asyncio.Event()
        self._pace = pace
        self._on_progress = on_progress
        self._sending: asyncio.Task[None] | None = None

    def start_afresh(self, dropped_up_to: int) -> None:
        """The endpoint has changed, so neither the attempt under way nor the back-off goes on."""
        if self._sending:
            self._sending.cancel()
            self._sending = None
        self._note(Progress(done=max(self.progress.done, dropped_up_to), delivered=self.progress.delivered))
        self.has_work.set()

    async def send(self, endpoint: Endpoint, messages: Sequence[Message]) -> None:
        """Returns when all are acknowledged, or the endpoint has changed."""
        self._sending = sending = asyncio.create_task(self._in_order(endpoint, messages))
        try:
            await asyncio.wait([sending])
        finally:
            self._sending = None
            if sending.cancel():
                await asyncio.wait([sending])
        if not sending.cancelled():
            sending.result()

    async def _in_order(self, endpoint: Endpoint, messages: Sequence[Message]) -> None:
        async with connection() as over:
            for message in messages:
                while True:
                    error = await post(over, endpoint, message, self._pace.request)
                    # A cancellation that meets a finishing network call can be swallowed.
                    if self._sending is not asyncio.current_task():
                        return
                    if error is None:
                        break
                    self._note(self.progress.but(failures=self.progress.failures + 1, last_error=error))
                    await asyncio.sleep(self._pace.retry_after(self.progress.failures))
                self._note(Progress(done=message.number, delivered=message.position))

    def _note(self, progress: Progress) -> None:
        self.progress = progress
        self._on_progress()
