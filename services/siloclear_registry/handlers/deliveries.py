"""What the allocation does to receipts."""

from itertools import groupby

from siloclear.messages.allocations import LotsAllocated
from siloclear.runtime import Routes
from siloclear_registry.locks import allocated
from siloclear_registry.store import Registry

routes = Routes()


@routes.event
async def lots_allocated(registry: Registry, event: LotsAllocated) -> None:
    session, at = registry.days[event.product].session, registry.closed_at(event.product)
    for number, lots in groupby(event.lots, lambda lot: lot.receipt.receipt):
        original, *pieces = allocated(await registry.receipts.require(number), list(lots), session, at)
        registry.change(original, "split" if pieces else "allocated", at)
        for piece in pieces:
            assert await registry.receipts.get(piece.receipt) is None, f"{piece.receipt} would be issued twice"
            registry.change(piece, "allocated", at)
