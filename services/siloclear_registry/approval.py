"""For which seasons a silo is approved (section 1)."""

from datetime import date

from siloclear.messages.base import Refused
from siloclear.messages.reference import Silo
from siloclear.rulebook import Rulebook
from siloclear.rulebook.figures import Product


def with_season(rulebook: Rulebook, silo: Silo, product: Product, season: int) -> Silo:
    """Approval is for the grain, so it covers every contract on that grain."""
    if silo.seasons is None:
        return silo
    added = {
        code: tuple(sorted({*silo.seasons.get(code, ()), season}))
        for code, other in rulebook.products.items()
        if other.commodity == product.commodity
    }
    return silo.but(seasons=silo.seasons | added)


def check_season(product: Product, silo: Silo, delivery_day: date) -> None:
    """Section 1: a silo is approved for each marketing season."""
    if silo.seasons is None:
        return
    start = product.season_start(delivery_day)
    if start.year not in silo.seasons.get(product.code, ()):
        raise Refused(
            "silo_not_approved",
            f"{silo.silo} is not approved for {product.code} in the season from {start}. Use grain at a silo that is.",
        )
