"""The registry: one inbox, and the results that flow back from every product."""

from siloclear.messages import streams
from siloclear.runtime import Routes, Service
from siloclear_registry.handlers import (
    access,
    days,
    deliveries,
    draws,
    market_data,
    notices,
    operators,
    options,
    orders,
    out_loading,
    positions,
    receipts,
    reference,
    slots,
    storage_money,
)
from siloclear_registry.store import RegistryStore

SUBJECTS = (
    market_data,
    access,
    reference,
    operators,
    receipts,
    notices,
    options,
    orders,
    positions,
    days,
    draws,
    deliveries,
    out_loading,
    slots,
    storage_money,
)

SERVICE = Service(
    name=streams.REGISTRY,
    package=__package__,
    store=RegistryStore,
    routes=Routes(*(subject.routes for subject in SUBJECTS)),
    reads=lambda context: [
        streams.of(service, product)
        for service in ("orderbook", "allocator", "invoicer", "pricer")
        for product in context.products
    ],
    by_product=False,
)
