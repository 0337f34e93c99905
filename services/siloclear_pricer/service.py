"""The pricer: one partition a product, with an inbox."""

from siloclear.messages import streams
from siloclear.runtime import Routes, Service
from siloclear_pricer.handlers import bands, feed, given, options
from siloclear_pricer.store import PricerStore

SERVICE = Service(
    name="pricer",
    package=__package__,
    store=PricerStore,
    routes=Routes(given.routes, feed.routes, options.routes, bands.routes),
    reads=lambda context: [
        streams.of(source, context.product) for source in (streams.REGISTRY, "allocator", "invoicer")
    ],
)
