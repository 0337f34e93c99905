"""The notifier: it follows the registry's providers and receipts."""

from siloclear.messages import streams
from siloclear.messages.access import ProviderChanged
from siloclear.messages.receipts import ReceiptChanged
from siloclear.runtime import Routes, Service
from siloclear_notifier.store import Notifier
from siloclear_notifier.webhooks import Endpoint

routes = Routes()


@routes.event
async def provider_changed(notifier: Notifier, event: ProviderChanged) -> None:
    url, secret = event.provider.webhook_url, event.provider.webhook_secret
    await notifier.set_endpoint(event.provider.provider, Endpoint(url=url, secret=secret) if url and secret else None)


@routes.event
async def receipt_changed(notifier: Notifier, event: ReceiptChanged) -> None:
    if event.receipt.provider:
        await notifier.queue(event.receipt.provider, event)


SERVICE = Service(
    name="notifier",
    package=__package__,
    store=Notifier,
    routes=routes,
    reads=lambda _: [streams.REGISTRY],
    by_product=False,
)
