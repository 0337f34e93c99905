"""What the allocation, payment and release do to receipts."""

from itertools import groupby

from siloclear.messages.allocations import LotsAllocated
from siloclear.messages.settlement import SalesSettled
from siloclear.runtime import Routes
from siloclear_registry.locks import allocated
from siloclear_registry.store import RegistryStore
from siloclear_registry.title import passed

routes = Routes()


@routes.event
async def lots_allocated(registry: RegistryStore, event: LotsAllocated) -> None:
    session, at = registry.days[event.product].session, registry.closed_at(event.product)
    for number, lots in groupby(event.lots, lambda lot: lot.receipt.receipt):
        original, *pieces = allocated(await registry.receipts.require(number), list(lots), session, at)
        registry.change(original, "split" if pieces else "allocated", at)
        for piece in pieces:
            assert await registry.receipts.get(piece.receipt) is None, f"{piece.receipt} would be issued twice"
            registry.change(piece, "split_off", at)


@routes.event
async def sales_settled(registry: RegistryStore, event: SalesSettled) -> None:
    for number in event.receipts:
        receipt = await registry.receipts.require(number)
        sale = receipt.sale
        assert sale, f"{number} is not sold"
        assert sale.paid == (event.outcome == "released"), f"{number} is {event.outcome} out of turn"
        if event.outcome == "paid":
            owned = passed(receipt, await registry.account(sale.buyer), event.at, "delivery")
            registry.change(
                owned.but(sale=sale.but(paid=True), deliveries=receipt.deliveries + 1), "paid_for", event.at
            )
        else:
            registry.change(receipt.but(sale=None), "released" if sale.paid else "sale_cancelled", event.at)
