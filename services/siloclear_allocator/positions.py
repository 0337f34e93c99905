"""Net futures positions. Long is positive, and short negative."""

from collections.abc import Iterable, Mapping

from siloclear.messages.allocations import Lot
from siloclear.messages.positions import Position

Positions = Mapping[tuple[str, str], int]
"""Contracts by account and expiry, without the zeros."""


def positions_from(rows: Iterable[Position]) -> Positions:
    return {(row.account, row.expiry): row.contracts for row in rows if row.contracts}


def rows_of(positions: Positions) -> list[Position]:
    return [
        Position(account=account, expiry=expiry, contracts=contracts)
        for (account, expiry), contracts in sorted(positions.items())
    ]


def in_expiry(positions: Positions, wanted: str | None) -> dict[str, int]:
    return {account: contracts for (account, expiry), contracts in positions.items() if expiry == wanted}


def after_delivery(positions: Positions, lots: Iterable[Lot]) -> Positions:
    """Appendix F 1.1.7. A party that lacks the position is left with the other half of a pair (1.1.4 e)."""
    net = dict(positions)
    for lot in lots:
        seller, buyer = (lot.seller, lot.expiry), (lot.buyer, lot.expiry)
        net[seller] = net.get(seller, 0) + lot.contracts
        net[buyer] = net.get(buyer, 0) - lot.contracts
    return {key: contracts for key, contracts in net.items() if contracts}
