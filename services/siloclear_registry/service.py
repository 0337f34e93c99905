"""The registry: one inbox, and the results that flow back from every product."""

from siloclear.messages import streams
from siloclear.runtime import Routes, Service
from siloclear_registry.handlers import (
    access,
    days,
    deliveries,
    market_data,
    notices,
    options,
    orders,
    positions,
    receipts,
    reference,
)
from siloclear_registry.store import Registry

SUBJECTS = (market_data, access, reference, receipts, notices, options, orders, positions, days, deliveries)

SERVICE = Service(
    name="registry",
    package=__package__,
    store=Registry,
    routes=Routes(*(subject.routes for subject in SUBJECTS)),
    reads=lambda context: [
        streams.of(service, product)
        for service in ("orderbook", "allocator", "invoicer")
        for product in context.products
    ],
    by_product=False,
)
