"""Daily variation margin: what was held from yesterday's value to today's, and each deal from its price."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

from siloclear.messages.exposure import AccountMargin, ClearingMargin, Imbalance, MarginStated
from siloclear.messages.reference import Account
from siloclear.rulebook.money import ZERO, to_cent
from siloclear_allocator.contracts import Contract, Deal, Held, Valuation


@dataclass(frozen=True)
class MarginDay:
    day: date
    opening: Sequence[Held]
    deals: Sequence[Deal]
    closing: Sequence[Held]
    before: Valuation
    now: Valuation

    def lacks(self) -> list[str]:
        """A position that is only reported needs no mark until the next day."""
        held = {contract for _, contract, _ in self.opening}
        return self.before.lacks(held) + self.now.lacks(held | {deal.contract for deal in self.deals})


def margin_of(
    day: MarginDay, accounts: Mapping[str, Account]
) -> tuple[list[AccountMargin], list[ClearingMargin], MarginStated]:
    """Whole contracts at prices in cents leave nothing to round."""
    product, (futures, options), unpriced = day.now.product, _gains(day), _unpriced(day)
    lines = [
        AccountMargin(
            product=product,
            day=day.day,
            account=account,
            clearing_member=accounts[account].clearing_member,
            futures=futures[account],
            options=options[account],
            amount=futures[account] + options[account],
            unpriced_contracts=unpriced[account],
        )
        for account in sorted(unpriced)
    ]
    carried_in = _imbalances(day.opening, day.before.day)
    total = sum((line.amount for line in lines), ZERO)
    assert carried_in or total == 0, f"the variation margin of {product} on {day.day} adds up to {total}"
    imbalances = (*carried_in, *_imbalances(day.closing, day.day))
    stated = MarginStated(product=product, day=day.day, accounts=len(lines), total=total, imbalances=imbalances)
    return lines, _by_clearing_member(stated, lines), stated


def _gains(day: MarginDay) -> tuple[dict[str, Decimal], dict[str, Decimal]]:
    before, now = cache(day.before.worth), cache(day.now.worth)
    futures: dict[str, Decimal] = defaultdict(lambda: ZERO)
    options: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for account, contract, contracts in day.opening:
        gains = futures if contract[1] == "future" else options
        gains[account] += to_cent(contracts * (now(contract) - before(contract)))
    for account, contract, contracts, cost in day.deals:
        gains = futures if contract[1] == "future" else options
        gains[account] += to_cent(contracts * now(contract) - cost)
    return futures, options


def _unpriced(day: MarginDay) -> dict[str, int]:
    """For every account that has a part in the day."""
    unexplained: dict[tuple[str, Contract], int] = {row[:2]: row[2] for row in day.closing}
    for account, contract, contracts in (*day.opening, *(deal[:3] for deal in day.deals)):
        unexplained[account, contract] = unexplained.get((account, contract), 0) - contracts
    unpriced: dict[str, int] = defaultdict(int)
    for (account, _), contracts in unexplained.items():
        unpriced[account] += abs(contracts)
    return unpriced


def _imbalances(held: Iterable[Held], day: date) -> list[Imbalance]:
    """Only futures can have one: the registry refuses options that do not balance."""
    net: Counter[str] = Counter()
    for _, contract, contracts in held:
        net[contract[0]] += contracts
    return [Imbalance(expiry=expiry, day=day, contracts=left) for expiry, left in sorted(net.items()) if left]


def _by_clearing_member(stated: MarginStated, lines: Iterable[AccountMargin]) -> list[ClearingMargin]:
    amounts: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for line in lines:
        amounts[line.clearing_member] += line.amount
    return [
        ClearingMargin(product=stated.product, day=stated.day, clearing_member=code, amount=amount)
        for code, amount in sorted(amounts.items())
    ]
