"""Each provider's webhook and outbox, and the work of emptying them."""

import asyncio
from functools import partial

from siloclear.messages.access import WebhookTried
from siloclear.messages.receipts import ReceiptChanged
from siloclear.runtime import Store, key_of
from siloclear.runtime.batches import Batches
from siloclear.runtime.store import CHUNK, Context
from siloclear_notifier.dispatcher import Dispatcher
from siloclear_notifier.webhooks import Endpoint, Message, Pace, Webhook, body_of

_BETWEEN = "key > ? AND key <= ?"


def _key(provider: str, number: int) -> str:
    return key_of(provider, f"{number:016}")


class Notifier(Store):
    def __init__(self, context: Context, pace: Pace | None = None) -> None:
        super().__init__(context)
        self._pace = pace or Pace()
        self._webhooks = self.table("webhooks", Webhook, lambda webhook: webhook.provider)
        self._outbox = self.table("outbox", Message, lambda message: _key(message.provider, message.number))
        self._dispatchers: dict[str, Dispatcher] = {}
        self._unstarted: asyncio.Queue[str] = asyncio.Queue()
        self._unrecorded: set[str] = set()
        self._progressed = asyncio.Event()

    async def load(self) -> None:
        for webhook in await self._webhooks.where():
            self._dispatcher(webhook)

    async def set_endpoint(self, provider: str, endpoint: Endpoint | None) -> None:
        """Without one, whatever is waiting is dropped."""
        webhook = await self._webhooks.get(provider) or Webhook(provider=provider)
        if endpoint != webhook.endpoint:
            self._dispatcher(webhook).start_afresh(dropped_up_to=0 if endpoint else webhook.queued)
            await self._record(webhook.but(endpoint=endpoint))

    async def queue(self, provider: str, event: ReceiptChanged) -> None:
        webhook = await self._webhooks.get(provider)
        if webhook and webhook.endpoint:
            number = webhook.queued + 1
            self._outbox.put(Message(provider=provider, number=number, position=event.position, body=body_of(event)))
            self._webhooks.put(webhook.but(queued=number))
            self._dispatchers[provider].has_work.set()

    async def work(self, batches: Batches) -> None:
        # An address may have been changed or removed while we were away.
        await batches.caught_up()
        spawn = self._context.transport.spawn
        spawn(self._keep_recording(batches))
        while True:
            spawn(self._keep_sending(batches, await self._unstarted.get()))

    def _dispatcher(self, webhook: Webhook) -> Dispatcher:
        provider = webhook.provider
        if provider not in self._dispatchers:
            self._dispatchers[provider] = Dispatcher(webhook.progress, self._pace, partial(self._noted, provider))
            self._unstarted.put_nowait(provider)
        return self._dispatchers[provider]

    def _noted(self, provider: str) -> None:
        self._unrecorded.add(provider)
        self._progressed.set()

    async def _keep_sending(self, batches: Batches, provider: str) -> None:
        dispatcher = self._dispatchers[provider]
        while True:
            async with batches.batch():
                dispatcher.has_work.clear()
                endpoint, done = (await self._webhooks.require(provider)).endpoint, dispatcher.progress.done
                messages = await self._outbox.where(_BETWEEN, _key(provider, done), _key(provider, done + CHUNK))
            if endpoint and messages:
                await dispatcher.send(endpoint, messages)
            else:
                await dispatcher.has_work.wait()

    async def _keep_recording(self, batches: Batches) -> None:
        """One commit for all providers, and one report on each, however many messages went out."""
        while True:
            await self._progressed.wait()
            async with batches.batch():
                self._progressed.clear()
                providers, self._unrecorded = self._unrecorded, set()
                for provider in sorted(providers):
                    webhook = await self._record(await self._webhooks.require(provider))
                    self.emit(WebhookTried(state=webhook.state()))
            await asyncio.sleep(self._pace.recording)

    async def _record(self, webhook: Webhook) -> Webhook:
        provider, progress = webhook.provider, self._dispatchers[webhook.provider].progress
        if progress.done > webhook.progress.done:
            self._outbox.delete_where(_BETWEEN, _key(provider, 0), _key(provider, progress.done))
        webhook = webhook.but(progress=progress)
        self._webhooks.put(webhook)
        return webhook
