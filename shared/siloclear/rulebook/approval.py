"""What a storage operator and a silo must be (Appendices C and D)."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.operators import Site, Standing, Unmet
from siloclear.rulebook.operator_figures import OperatorRules


def net_worth_required(rules: OperatorRules, capacity_tons: Decimal) -> Decimal:
    """Appendix C 1.1. A capacity between two bands is in the higher, and one beyond the last is in the last."""
    return next((band for band in rules.net_worth if capacity_tons <= band.up_to_tons), rules.net_worth[-1]).rand


def unmet_by_operator(rules: OperatorRules, standing: Standing, capacity_tons: Decimal) -> Iterator[Unmet]:
    """Appendix C 1.1, 2.1 and 3. The capacity is that of all its approved silos."""
    required = net_worth_required(rules, capacity_tons)
    if standing.net_worth < required:
        yield Unmet(
            clause="C 1.1",
            reason=f"{capacity_tons:,f} t of capacity needs a net worth of R{required:,f}, "
            f"not R{standing.net_worth:,f}",
        )
    if standing.track_record_years < rules.track_record_years:
        yield Unmet(
            clause="C 2.1",
            reason=f"the track record must be {rules.track_record_years} years, not {standing.track_record_years}",
        )
    if not standing.registered_in_south_africa:
        yield Unmet(clause="C 3", reason="the operator must be a legal entity registered in South Africa")


def unmet_by_silo(rules: OperatorRules, silo: str, site: Site) -> Iterator[Unmet]:
    """Appendix D 1.1, 1.3, 1.5 and 2.1."""
    if site.capacity_tons < rules.least_capacity_tons:
        yield Unmet(
            clause="D 1.1", reason=f"{silo} must hold {rules.least_capacity_tons:,f} t, not {site.capacity_tons:,f} t"
        )
    if not site.road_access:
        yield Unmet(clause="D 1.3", reason=f"{silo} must have road access")
    if not site.owned and site.lease_years < rules.least_lease_years:
        yield Unmet(
            clause="D 1.5",
            reason=f"{silo} must be owned, or leased for {rules.least_lease_years} years, not {site.lease_years}",
        )
    if site.load_out_tons_per_day < rules.least_load_out_tons_per_day:
        yield Unmet(
            clause="D 2.1",
            reason=f"{silo} must load out {rules.least_load_out_tons_per_day:,f} t a day, "
            f"not {site.load_out_tons_per_day:,f} t",
        )


def check_met(unmet: Iterable[Unmet]) -> None:
    if listed := "; ".join(f"Appendix {it.clause}: {it.reason}" for it in unmet):
        raise Refused("requirements_not_met", f"{listed}. Apply again when that is put right.")
