"""An application beside what is required of it (Appendices C and D)."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.operators import ApplicationFile, ProposedSilo, Standing, Unmet
from siloclear.messages.reference import Silo
from siloclear.rulebook.approval import net_worth_required, unmet_by_operator, unmet_by_silo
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


def _beside(unmet: Iterable[Unmet], rows: Iterable[tuple[str, str, str, str]]) -> Iterator[Requirement]:
    failed = {it.clause for it in unmet}
    return (Requirement(*row, met=row[0] not in failed) for row in rows)


def _figures(unit: str, least: Decimal | int, declared: Decimal | int) -> tuple[str, str]:
    return unit.format(shown(least, "tons")), unit.format(shown(declared, "tons"))


def _of_operator(rules: OperatorRules, standing: Standing, capacity: Decimal) -> Iterator[Requirement]:
    net_worth = _figures("R{}", net_worth_required(rules, capacity), standing.net_worth)
    rows = [
        ("C 1.1", f"Net worth for {shown(capacity, 'tons')} t", *net_worth),
        ("C 2.1", "Track record", *_figures("{} years", rules.track_record_years, standing.track_record_years)),
        ("C 3", "Registered in South Africa", "Yes", shown(standing.registered_in_south_africa)),
    ]
    return _beside(unmet_by_operator(rules, standing, capacity), rows)


def _of_silo(rules: OperatorRules, site: ProposedSilo) -> Iterator[Requirement]:
    least_lease, lease = _figures("{} years", rules.least_lease_years, site.lease_years)
    load_out = _figures("{} t a day", rules.least_load_out_tons_per_day, site.load_out_tons_per_day)
    rows = [
        ("D 1.1", f"{site.silo}: capacity", *_figures("{} t", rules.least_capacity_tons, site.capacity_tons)),
        ("D 1.3", f"{site.silo}: road access", "Yes", shown(site.road_access)),
        ("D 1.5", f"{site.silo}: owned or leased", least_lease, "Owned" if site.owned else lease),
        ("D 2.1", f"{site.silo}: load-out", *load_out),
    ]
    return _beside(unmet_by_silo(rules, site.silo, site), rows)
