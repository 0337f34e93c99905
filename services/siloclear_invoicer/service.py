"""The invoicer: one partition a product, which invoices each allocation and sees it through delivery day."""

from siloclear.messages import streams
from siloclear.runtime import Routes, Service
from siloclear_invoicer.handlers import delivery_day, invoicing
from siloclear_invoicer.store import NAME, InvoicerStore

SERVICE = Service(
    name=NAME,
    package=__package__,
    store=InvoicerStore,
    routes=Routes(delivery_day.routes, invoicing.routes),
    reads=lambda context: (
        streams.MARKET,
        *(streams.of(source, context.product) for source in (streams.REGISTRY, "allocator", "pricer")),
    ),
)
