"""The allocator: a partition for each product. Only the registry and the book can hold up its close."""

from siloclear.messages import streams
from siloclear.runtime import Routes, Service
from siloclear_allocator.handlers import days, exposure, ledgers, margins, options
from siloclear_allocator.store import NAME, AllocatorStore

SERVICE = Service(
    name=NAME,
    package=__package__,
    store=AllocatorStore,
    # A ledger takes in its options before the close or the next day reads it.
    routes=Routes(options.routes, days.routes, margins.routes, ledgers.routes, exposure.routes),
    reads=lambda context: [
        streams.MARKET,
        *(streams.of(source, context.product) for source in (streams.REGISTRY, "orderbook", "invoicer", "pricer")),
    ],
)
