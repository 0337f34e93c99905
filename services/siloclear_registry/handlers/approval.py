"""Approval of operators and silos, and its renewal each season (Appendices C and D)."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.operators import (
    ApplicationFile,
    ApproveSeason,
    DeclareStanding,
    OperatorFile,
    ProposedSilo,
    Site,
    Standing,
)
from siloclear.messages.reference import EVERY, Silo
from siloclear.rulebook.approval import check_met, unmet_by_operator, unmet_by_silo
from siloclear.runtime import Request, Routes
from siloclear_registry.approval import with_season
from siloclear_registry.handlers.duties import start_recurring_duties
from siloclear_registry.handlers.reference import keep_silo
from siloclear_registry.issue_controls import check_approved, check_capacity
from siloclear_registry.store import RegistryStore

routes = Routes()


async def approved_silos(registry: RegistryStore, operator: str) -> list[Silo]:
    return [silo for silo in await registry.silos.where() if silo.approved and silo.operator == operator]


async def approved_capacity(registry: RegistryStore, operator: str, without: Collection[str] = ()) -> Decimal:
    silos = await approved_silos(registry, operator)
    return sum((silo.capacity_tons for silo in silos if silo.silo not in without), Decimal(0))


def on_site(silo: Silo, site: Site) -> Silo:
    return silo.but(capacity_tons=site.capacity_tons, load_out_tons_per_day=site.load_out_tons_per_day)


async def qualifying_silos(
    registry: RegistryStore, operator: str, standing: Standing, proposed: Sequence[ProposedSilo], today: date
) -> list[Silo]:
    """The silos as they would be if they were approved today. It changes nothing."""
    if len({it.silo.casefold() for it in proposed}) < len(proposed):
        raise Refused("silo_repeated", "A silo is named twice. Name each silo once.")
    silos = [await _as_proposed(registry, operator, it, today) for it in proposed]
    others = await approved_capacity(registry, operator, without={silo.silo for silo in silos})
    rules, capacity = registry.rulebook.figures.operators, others + sum(silo.capacity_tons for silo in silos)
    at_silos = (unmet for it in proposed for unmet in unmet_by_silo(rules, it.silo, it))
    check_met([*unmet_by_operator(rules, standing, capacity), *at_silos])
    for silo in silos:
        check_capacity(registry.operators.stock, silo, Decimal(0))
    return silos


async def _as_proposed(registry: RegistryStore, operator: str, proposed: ProposedSilo, today: date) -> Silo:
    known = await registry.silos.get(proposed.silo.casefold())
    if proposed.silo == EVERY or (known and known.operator != operator):
        raise Refused("duplicate_silo", f"The name {proposed.silo} is taken. Give each silo its own name.")
    fresh = Silo(silo=known.silo if known else proposed.silo, operator=operator, capacity_tons=Decimal(0), seasons={})
    silo = on_site(known if known and known.approved else fresh, proposed)
    for product in map(registry.rulebook.product, proposed.products):
        silo = with_season(registry.rulebook, silo, product, product.season_start(today).year)
    return silo


async def grant_approval(registry: RegistryStore, file: ApplicationFile, today: date) -> None:
    """The requirements are checked again, since the operator may have gained silos during the comment period."""
    assert file.standing
    operator = await registry.operators.known_or_new(file.operator)
    silos = await qualifying_silos(registry, operator.operator, file.standing, file.proposed, today)
    await admit(registry, operator, file.standing, today)
    for silo in silos:
        keep_silo(registry, silo)


async def admit(registry: RegistryStore, operator: OperatorFile, standing: Standing, today: date) -> None:
    registry.operators.keep(operator.but(approved=True, standing=standing, unmet=()))
    await start_recurring_duties(registry, operator.operator, today)


@routes.command
async def approve_season(registry: RegistryStore, command: ApproveSeason, request: Request) -> None:
    silo, product = await registry.silo(command.silo), registry.rulebook.product(command.product)
    check_approved(silo)
    if silo.seasons is not None and product.code not in silo.seasons:
        raise Refused(
            "product_not_approved", f"{silo.silo} has never been approved for {product.code}. Its operator must apply."
        )
    keep_silo(registry, with_season(registry.rulebook, silo, product, command.season))


@routes.command
async def declare_standing(registry: RegistryStore, command: DeclareStanding, request: Request) -> None:
    """Appendix C 1.3. Bad news is recorded and flagged, never refused."""
    operator = await registry.operators.known(command.operator, request.sender)
    capacity = await approved_capacity(registry, operator.operator)
    unmet = tuple(unmet_by_operator(registry.rulebook.figures.operators, command.standing, capacity))
    registry.operators.keep(operator.but(standing=command.standing, unmet=unmet))
