"""An application beside what is required of it (Appendices C and D). The registry alone decides."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.operators import ApplicationFile, ProposedSilo, Standing
from siloclear.messages.reference import Silo
from siloclear.rulebook.operator_figures import OperatorRules
from siloclear_gateway.console.wording import shown


class Requirement(NamedTuple):
    clause: str
    subject: str
    required: str
    declared: str
    met: bool


def requirements(rules: OperatorRules, application: ApplicationFile, silos: Iterable[Silo]) -> list[Requirement]:
    """`silos` are the operator's as they stand now, since another grant can raise the net worth that it needs."""
    if application.standing is None:
        return []
    proposed = {it.silo.casefold(): it.capacity_tons for it in application.proposed}
    capacities = {it.silo.casefold(): it.capacity_tons for it in silos if it.approved} | proposed
    return [
        *_of_operator(rules, application.standing, sum(capacities.values(), Decimal(0))),
        *(requirement for silo in application.proposed for requirement in _of_silo(rules, silo)),
    ]


def _at_least(clause: str, subject: str, unit: str, least: Decimal | int, declared: Decimal | int) -> Requirement:
    required, given = (unit.format(shown(it, "tons")) for it in (least, declared))
    return Requirement(clause, subject, required, given, declared >= least)


def _of_operator(rules: OperatorRules, standing: Standing, capacity: Decimal) -> Iterator[Requirement]:
    band = next((it for it in rules.net_worth if capacity <= it.up_to_tons), rules.net_worth[-1])
    yield _at_least("C 1.1", f"Net worth for {shown(capacity, 'tons')} t", "R{}", band.rand, standing.net_worth)
    yield _at_least("C 2.1", "Track record", "{} years", rules.track_record_years, standing.track_record_years)
    registered = standing.registered_in_south_africa
    yield Requirement("C 3", "Registered in South Africa", "Yes", shown(registered), registered)


def _of_silo(rules: OperatorRules, site: ProposedSilo) -> Iterator[Requirement]:
    yield _at_least("D 1.1", f"{site.silo}: capacity", "{} t", rules.least_capacity_tons, site.capacity_tons)
    yield Requirement("D 1.3", f"{site.silo}: road access", "Yes", shown(site.road_access), site.road_access)
    lease = _at_least("D 1.5", f"{site.silo}: owned or leased", "{} years", rules.least_lease_years, site.lease_years)
    yield lease._replace(declared="Owned", met=True) if site.owned else lease
    least = rules.least_load_out_tons_per_day
    yield _at_least("D 2.1", f"{site.silo}: load-out", "{} t a day", least, site.load_out_tons_per_day)
