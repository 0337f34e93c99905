"""The obvious book: one list, searched from the start for every trade."""

from dataclasses import dataclass


@dataclass
class NaiveOrder:
    name: int
    account: str
    is_bid: bool
    premium: int
    remaining: int


class NaiveBook:
    def __init__(self):
        self.resting = []

    def submit(self, order):
        trades = []
        while order.remaining and (best := self._best_for(order)):
            if best.account == order.account:
                return trades
            contracts = min(order.remaining, best.remaining)
            trades.append((best.name, contracts, best.premium))
            order.remaining -= contracts
            self.reduce(best.name, contracts)
        if order.remaining:
            self.resting.append(order)
        return trades

    def cancel(self, name):
        self.resting = [order for order in self.resting if order.name != name]

    def reduce(self, name, contracts):
        (order,) = (order for order in self.resting if order.name == name)
        order.remaining -= contracts
        if not order.remaining:
            self.cancel(name)

    def _best_for(self, order):
        """Of equals, `min` and `max` give the first, which is the earliest."""
        others = [other for other in self.resting if other.is_bid != order.is_bid]
        if order.is_bid:
            return min((o for o in others if o.premium <= order.premium), key=_premium, default=None)
        return max((o for o in others if o.premium >= order.premium), key=_premium, default=None)


def _premium(order):
    return order.premium
