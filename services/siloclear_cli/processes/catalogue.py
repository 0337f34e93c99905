"""The services that there are."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from siloclear.runtime import Service

DELIVERY_SERVICES = ("registry", "orderbook", "allocator", "invoicer", "pricer")
SERVICES = (*DELIVERY_SERVICES, "clock", "notifier", "gateway")
ALONE = "SILOCLEAR_NO_COMPANIONS"
"""Set in the environment, it keeps a service's companions from starting."""


def service_named(name: str) -> "Service":
    service: Service = import_module(f"siloclear_{name}.service").SERVICE
    return service


def companions_of(name: str) -> list["Service"]:
    """The services that share this one's process, as its module names them in `COMPANIONS`."""
    if name not in SERVICES or os.environ.get(ALONE):
        return []
    return [service_named(it) for it in getattr(import_module(f"siloclear_{name}.service"), "COMPANIONS", ())]
