"""The order book: a partition for each product, which hears from the registry and the allocator."""

from siloclear.messages import streams
from siloclear.runtime import Routes, Service
from siloclear_orderbook.handlers import days, orders
from siloclear_orderbook.store import OrderbookStore

SERVICE = Service(
    name="orderbook",
    package=__package__,
    store=OrderbookStore,
    routes=Routes(days.routes, orders.routes),
    reads=lambda context: (streams.of(streams.REGISTRY, context.product), streams.of("allocator", context.product)),
)
