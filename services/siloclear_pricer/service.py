"""The pricer: one partition a product, with an inbox."""

from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.prices import Mark, MarkFromSnapshots, MarkSet, PricerCommand, SetMark
from siloclear.runtime import Request, Routes, Service
from siloclear_pricer import marks
from siloclear_pricer.store import PricerStore
from siloclear_pricer.window import window_opens

routes = Routes()


@routes.command
async def set_mark(store: PricerStore, command: SetMark, request: Request) -> None:
    _check_product(store, command)
    previous = await store.mark_before(command.expiry, command.day)
    await _publish(store, marks.given_mark(command, previous), command.volatility)


@routes.command
async def mark_from_snapshots(store: PricerStore, command: MarkFromSnapshots, request: Request) -> None:
    _check_product(store, command)
    previous = await store.mark_before(command.expiry, command.day)
    opens = window_opens(store.rulebook, store.product, command.day)
    await _publish(store, marks.mark_from_snapshots(command, opens, previous))


def _check_product(store: PricerStore, command: PricerCommand) -> None:
    if command.product != store.product:
        raise Refused(
            "wrong_product",
            f"This inbox takes prices for {store.product} only. Send {command.product}'s to its own.",
        )


async def _publish(store: PricerStore, mark: Mark, given_volatility: Decimal | None = None) -> None:
    if standing := await store.mark_on(mark.expiry, mark.day):
        marks.check_repeats(standing, mark.mtm, given_volatility)
    else:
        store.marks.put(mark)
        store.emit(MarkSet(mark=mark))


SERVICE = Service("pricer", __package__, PricerStore, routes, reads=lambda context: ())
