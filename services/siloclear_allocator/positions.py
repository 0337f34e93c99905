"""Net futures positions. Long is positive, and short negative."""

from collections.abc import Collection, Iterable, Mapping

from siloclear.messages.allocations import Lot
from siloclear.messages.notices import Offset
from siloclear.messages.positions import FuturesTrade, Position

Positions = Mapping[tuple[str, str], int]
"""Contracts by account and expiry, without the zeros."""


def positions_from(rows: Iterable[Position]) -> Positions:
    return {(row.account, row.expiry): row.contracts for row in rows if row.contracts}


def rows_of(positions: Positions) -> list[Position]:
    return [
        Position.known(account=account, expiry=expiry, contracts=contracts)
        for (account, expiry), contracts in sorted(positions.items())
    ]


def in_expiry(positions: Positions, wanted: str | None) -> dict[str, int]:
    return {account: contracts for (account, expiry), contracts in positions.items() if expiry == wanted}


def after_delivery(positions: Positions, lots: Iterable[Lot | Offset]) -> Positions:
    """Appendix F 1.1.7. A party that lacks the position is left with the other half of a pair (1.1.4 e)."""
    return _moved(positions, lots, buyer_sign=-1)


def after_trading(positions: Positions, trades: Iterable[FuturesTrade]) -> Positions:
    return _moved(positions, trades, buyer_sign=1)


def keeping(frozen: Collection[str], before: Positions, reported: Positions) -> Positions:
    """Appendix F 2.1: the trading system has closed a frozen expiry, so its word on it no longer counts."""
    kept = {key: contracts for key, contracts in before.items() if key[1] in frozen}
    return kept | {key: contracts for key, contracts in reported.items() if key[1] not in frozen}


def _moved(positions: Positions, deals: Iterable[Lot | Offset | FuturesTrade], buyer_sign: int) -> Positions:
    net = dict(positions)
    for deal in deals:
        seller, buyer, change = (deal.seller, deal.expiry), (deal.buyer, deal.expiry), deal.contracts * buyer_sign
        net[seller] = net.get(seller, 0) - change
        net[buyer] = net.get(buyer, 0) + change
    return without_zeros(net)


def without_zeros(net: Positions) -> Positions:
    return {key: contracts for key, contracts in net.items() if contracts}
