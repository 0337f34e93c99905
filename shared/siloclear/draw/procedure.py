"""Random allocation: per receipt (notice A1374, Appendix F 1.1.6), or per notice as before 2011."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from siloclear.draw.pool import Pool
from siloclear.messages.draws import Draw, Entrant
from siloclear.messages.market import DrawRules


def draw_parcels(
    longs: Sequence[Entrant], parcels: Iterable[int], rules: DrawRules, up_to: Callable[[int], int]
) -> Iterator[Draw]:
    """The longs must be able to take all the parcels. `up_to(n)` gives a number from 1 to n."""
    standing = Pool(((long.pseudonym, long.contracts) for long in longs), rules)
    created = Pool(((long.pseudonym, long.created) for long in longs), rules)
    lot = rules.lot_contracts if rules.unit == "notice" else 1
    for parcel, whole in enumerate(parcels, 1):
        left = whole
        while left:
            pool = standing or created
            contracts, chances = _next_piece(pool, (whole, lot, 1), left)
            number = up_to(chances)
            pseudonym = pool.take(contracts, number)
            yield Draw.known(parcel=parcel, contracts=contracts, chances=chances, number=number, pseudonym=pseudonym)
            left -= contracts


def _next_piece(pool: Pool, sizes: tuple[int, ...], left: int) -> tuple[int, int]:
    """The first size that is still there and that some long can take, with the chances for it."""
    for contracts in sizes:
        if contracts <= left and (chances := pool.chances(contracts)):
            return contracts, chances
    raise AssertionError("the longs cannot take the parcels")
