"""Futures and options side by side: what accounts hold, the deals that change it, and what a contract is worth."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from siloclear.messages.fields import OptionKind
from siloclear.messages.prices import Mark
from siloclear.rulebook import black76
from siloclear.rulebook.calendar import Calendar
from siloclear.rulebook.money import to_step
from siloclear_allocator.positions import Positions

Contract = tuple[str, OptionKind | Literal["future"], int]
"""An expiry, a kind and a strike, which is 0 for a future. An option's `Series` is one."""
Held = tuple[str, Contract, int]
"""An account, and its net contracts."""


class Deal(NamedTuple):
    """A change of position whose price is known."""

    account: str
    contract: Contract
    contracts: int
    cost: Decimal
    """Rand for all of it. A sale's is negative."""


def future(expiry: str) -> Contract:
    return expiry, "future", 0


def futures_held(positions: Positions) -> tuple[Held, ...]:
    return tuple((account, future(expiry), contracts) for (account, expiry), contracts in positions.items())


def net_held(rows: Iterable[Held]) -> tuple[Held, ...]:
    net: dict[tuple[str, Contract], int] = {}
    for account, contract, contracts in rows:
        net[account, contract] = net.get((account, contract), 0) + contracts
    return tuple(sorted((account, contract, contracts) for (account, contract), contracts in net.items() if contracts))


def both_sides(buyer: str, seller: str, contract: Contract, contracts: int, each: Decimal) -> tuple[Deal, Deal]:
    cost = each * contracts
    return Deal(buyer, contract, contracts, cost), Deal(seller, contract, -contracts, -cost)


def net_deals(deals: Iterable[Deal]) -> tuple[Deal, ...]:
    """A day trader's has no contracts, and still a cost."""
    contracts: Counter[tuple[str, Contract]] = Counter()
    costs: dict[tuple[str, Contract], Decimal] = {}
    for deal in deals:
        contracts[deal[:2]] += deal.contracts
        costs[deal[:2]] = costs.get(deal[:2], 0) + deal.cost
    return tuple(Deal(*key, contracts[key], cost) for key, cost in sorted(costs.items()))


@dataclass(frozen=True)
class Valuation:
    """One trading day's marks, by expiry."""

    product: str
    day: date
    marks: Mapping[str, Mark]
    contract_tons: int
    calendar: Calendar

    def lacks(self, contracts: Iterable[Contract]) -> list[str]:
        needs = set()
        for expiry, kind, _ in contracts:
            if expiry not in self.marks:
                needs.add(f"the MTM of {self.product} {expiry} on {self.day}")
            elif kind != "future" and self.marks[expiry].volatility is None and self._days_left(expiry) > 0:
                needs.add(f"the volatility of {self.product} {expiry} on {self.day}")
        return sorted(needs)

    def worth(self, contract: Contract) -> Decimal:
        """Rand per contract. An option's is whole rand (section 6)."""
        expiry, kind, strike = contract
        mark = self.marks[expiry]
        if kind == "future":
            return mark.mtm * self.contract_tons
        premium = black76.premium_per_ton(kind, mark.mtm, strike, mark.volatility or 0, self._days_left(expiry))
        return to_step(Decimal(premium) * self.contract_tons, 1)

    def equivalent(self, contract: Contract) -> Decimal:
        """Futures for one contract (Appendix G)."""
        expiry, kind, strike = contract
        if kind == "future":
            return Decimal(1)
        mark = self.marks[expiry]
        delta = black76.delta(kind, mark.mtm, strike, mark.volatility or 0, self._days_left(expiry))
        return to_step(Decimal(delta), Decimal("0.0001"))

    def _days_left(self, expiry: str) -> int:
        return (self.calendar.dates(expiry).option_expiry - self.day).days
