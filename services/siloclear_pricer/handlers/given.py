"""What the operator gives: MTMs, snapshots, overrides and options to list."""

from siloclear.messages.base import Refused
from siloclear.messages.prices import ListOption, MarkFromSnapshots, MarkOverridden, PricerCommand, SetMark
from siloclear.rulebook.marking import check_day, check_option
from siloclear.runtime import Request, Routes
from siloclear_pricer import marks
from siloclear_pricer.handlers.options import list_series
from siloclear_pricer.handlers.publishing import publish
from siloclear_pricer.store import PricerStore

routes = Routes()


@routes.command
async def set_mark(store: PricerStore, command: SetMark, request: Request) -> None:
    _check_product(store, command)
    check_day(store.rulebook, command.day, request.at)
    mark = marks.given_mark(command, await store.mark_before(command.expiry, command.day))
    standing = await store.mark_on(command.expiry, command.day)
    await publish(store, command.day, [marks.repeated(standing, mark) if standing else mark])


@routes.command
async def mark_from_snapshots(store: PricerStore, command: MarkFromSnapshots, request: Request) -> None:
    _check_product(store, command)
    check_day(store.rulebook, command.day, request.at)
    mark = marks.mark_from_snapshots(command, store.rulebook, await store.mark_before(command.expiry, command.day))
    standing = await store.mark_on(command.expiry, command.day)
    await publish(store, command.day, [marks.repeated(standing, mark) if standing else mark])


@routes.event
async def follow_override(store: PricerStore, event: MarkOverridden) -> None:
    standing, previous = await store.mark_on(event.expiry, event.day), await store.mark_before(event.expiry, event.day)
    await publish(store, event.day, [marks.overridden(event, standing, previous)])


@routes.command
async def list_option(store: PricerStore, command: ListOption, request: Request) -> None:
    _check_product(store, command)
    check_option(store.rulebook, store.product, command.expiry, command.strike, command.day)
    await list_series(store, command.expiry, command.strike, command.kind, command.day)


def _check_product(store: PricerStore, command: PricerCommand) -> None:
    if command.product != store.product:
        raise Refused(
            "wrong_product",
            f"This inbox takes prices for {store.product} only. Send {command.product}'s to its own.",
        )
