"""Deregistration of a silo or an operator, and a change of owner (Appendix D 4 and 5)."""

from datetime import datetime
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.deregistration import (
    ChangeOwner,
    DeregisterOperator,
    DeregisterSilo,
    Deregistration,
    Ground,
    HoldersAffected,
    SiloDeregistered,
)
from siloclear.messages.operators import ApplicationFile, OperatorFile
from siloclear.messages.orders import CancelRequested, OrderChanged
from siloclear.messages.reference import Silo
from siloclear.rulebook.approval import unmet_by_operator, unmet_by_silo
from siloclear.rulebook.calendar import day_of
from siloclear.runtime import Request, Routes
from siloclear.runtime.store import chunks
from siloclear_registry.deregistration import affected_holders, owner_does_not_qualify
from siloclear_registry.handlers.approval import admit, approved_capacity, approved_silos, on_site
from siloclear_registry.handlers.reference import check_site, keep_silo
from siloclear_registry.issue_controls import check_approved, check_capacity
from siloclear_registry.operator_tables import EndedBid
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def deregister_silo(registry: RegistryStore, command: DeregisterSilo, request: Request) -> None:
    """Appendix D 4.1."""
    silo = await registry.silo(command.silo)
    check_approved(silo)
    await _deregister(registry, silo, "forced", command.reason, request.at)


@routes.command
async def deregister_operator(registry: RegistryStore, command: DeregisterOperator, request: Request) -> None:
    """Appendix D 4.2 and C 4.2.3."""
    await _deregister_all(registry, command.operator, "forced", command.reason, request.at)


async def grant_deregistration(
    registry: RegistryStore, file: ApplicationFile, conditions: str | None, at: datetime
) -> None:
    """Appendix D 5.2 to 5.4. A silo that has been sold or deregistered since the application is passed over."""
    reason = conditions or "At its operator's request."
    if not file.leaving:
        await _deregister_all(registry, file.operator, "voluntary", reason, at)
    for silo in await approved_silos(registry, file.operator):
        if silo.silo in file.leaving:
            await _deregister(registry, silo, "voluntary", reason, at)


@routes.command
async def change_owner(registry: RegistryStore, command: ChangeOwner, request: Request) -> None:
    """Appendix D 4.3. The grain goes with the silo, so its live receipts pass to the new owner in either case."""
    known, owner = await registry.silo(command.silo), await registry.operators.known_or_new(command.operator)
    if owner.operator == known.operator:
        raise Refused("same_operator", f"{owner.operator} already operates {known.silo}. Name the new owner.")
    silo = on_site(known, command.site).but(operator=owner.operator)
    check_site(silo)
    check_capacity(registry.operators.stock, silo, Decimal(0))
    rules = registry.rulebook.figures.operators
    capacity = await approved_capacity(registry, owner.operator) + silo.capacity_tons * silo.approved
    by_owner = tuple(unmet_by_operator(rules, command.standing, capacity))
    unmet = (*by_owner, *unmet_by_silo(rules, silo.silo, command.site))
    barred = not owner.approved and await registry.operators.files.get(owner.operator.casefold())
    if silo.approved and not unmet and not barred:
        await admit(registry, owner, command.standing, day_of(request.at))
    else:
        registry.operators.keep(owner.but(standing=command.standing, unmet=by_owner))
    keep_silo(registry, silo)
    for receipt in await registry.receipts.where("live_at = ?", silo.silo):
        registry.change(receipt.but(operator=owner.operator), "operator_changed", request.at)
    if silo.approved and (unmet or barred):
        reason = owner_does_not_qualify(unmet) if unmet else "Its new owner is not an approved operator."
        await _deregister(registry, silo, "change_of_owner", reason, request.at)


@routes.event
async def bid_ended(registry: RegistryStore, event: OrderChanged) -> None:
    """An offer ends by releasing its receipts, and a bid has none."""
    if not event.remaining and not event.released:
        registry.operators.ended_bids.put(EndedBid(order=event.order))


def check_operator_approved(operator: OperatorFile) -> None:
    if not operator.approved:
        raise Refused("operator_not_approved", f"{operator.operator} is not an approved operator. Check the code.")


async def own_silo(registry: RegistryStore, operator: str, name: str) -> Silo:
    silo = await registry.silo(name)
    if silo.operator != operator:
        raise Refused("not_own_silo", f"{silo.silo} is another operator's silo. Leave it out.")
    check_approved(silo)
    return silo


async def _deregister_all(registry: RegistryStore, code: str, ground: Ground, reason: str, at: datetime) -> None:
    operator = await registry.operators.known(code)
    check_operator_approved(operator)
    registry.operators.keep(operator.but(approved=False))
    for silo in await approved_silos(registry, operator.operator):
        await _deregister(registry, silo, ground, reason, at)


async def _deregister(registry: RegistryStore, silo: Silo, ground: Ground, reason: str, at: datetime) -> None:
    """Notices and trades that already stand are left alone, since Appendix D 4.5 keeps their receipts good."""
    keep_silo(registry, silo.but(approved=False))
    deregistration = Deregistration(silo=silo.silo, operator=silo.operator, ground=ground, reason=reason, at=at)
    registry.emit(SiloDeregistered(deregistration=deregistration))
    live = await registry.receipts.where("live_at = ?", silo.silo)
    for holders in chunks(affected_holders(deregistration, live)):
        registry.emit(HoldersAffected(holders=holders))
    await _withdraw_orders(registry, silo.silo, {receipt.offer for receipt in live if receipt.offer}, at)


async def _withdraw_orders(registry: RegistryStore, silo: str, offers: set[str], at: datetime) -> None:
    """Bids go too, or the close could charge a premium for a receipt that can never be delivered again."""
    registry.operators.ended_bids.flush()
    await registry.orders.load(offers)
    bids = await registry.orders.where("bid_at = ? AND key NOT IN (SELECT key FROM ended_bids)", silo)
    reason = f"{silo} has been deregistered."
    for order in (*[await registry.orders.require(name) for name in sorted(offers)], *bids):
        step = registry.next_step(order.product, order.place)
        registry.tell(order.product, CancelRequested(step=step, order=order.order, at=at, reason=reason))
