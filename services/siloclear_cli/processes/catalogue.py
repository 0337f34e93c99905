"""The services that there are."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from siloclear.runtime import Service

DELIVERY_SERVICES = ("registry", "orderbook", "allocator", "invoicer", "pricer")
SERVICES = (*DELIVERY_SERVICES, "idx", "clock", "notifier", "gateway")
_PACKAGES = {"idx": "siloclear_pricer.idx"}


def service_named(name: str) -> "Service":
    service: Service = import_module(f"{_PACKAGES.get(name, f'siloclear_{name}')}.service").SERVICE
    return service
