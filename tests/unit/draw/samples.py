from datetime import date

from siloclear.draw import Inputs
from siloclear.messages.draws import Entrant
from siloclear.messages.market import DrawRules

DAY = date(2021, 7, 9)
SECRET = "5a" * 32


def rules(unit="receipt", chances="per_constant", constant=25, lot_contracts=10):
    return DrawRules(unit=unit, chances=chances, constant=constant, lot_contracts=lot_contracts)


def entrants(longs):
    """Each is a position, or a position and what was created. The pseudonym is its place in the list."""
    pairs = [long if isinstance(long, tuple) else (long, 0) for long in longs]
    return tuple(
        Entrant(pseudonym=f"{place:032x}", contracts=contracts, created=created)
        for place, (contracts, created) in enumerate(pairs)
    )


def inputs(longs, parcels, product="WMAZ", **changes):
    return Inputs(product=product, day=DAY, rules=rules(**changes), longs=entrants(longs), parcels=parcels)
