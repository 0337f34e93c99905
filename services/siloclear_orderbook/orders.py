"""The orders that rest in one product's books, and the receipts behind its offers."""

from collections import OrderedDict, defaultdict
from collections.abc import Iterable
from datetime import datetime

from siloclear.messages.orders import Fill, Order, OrderChanged, OrderStatus
from siloclear.messages.receipts import Lodged
from siloclear_orderbook.book import Book, Entry
from siloclear_orderbook.records import OfferedReceipt, RestingOrder


class LiveOrder(Entry):
    __slots__ = ("filled", "priority", "receipts", "released", "terms")

    def __init__(self, terms: Order, priority: int, remaining: int, filled: int = 0) -> None:
        super().__init__(terms.account, terms.side == "bid", terms.premium, remaining)
        self.terms = terms
        self.priority = priority
        self.filled = filled
        # A plain dict would search past every receipt already sold to find its first.
        self.receipts: OrderedDict[str, OfferedReceipt] = OrderedDict()
        self.released: list[str] = []

    def record(self) -> RestingOrder:
        return RestingOrder.known(
            terms=self.terms, priority=self.priority, remaining=self.remaining, filled=self.filled
        )


class Orders:
    """Every change is noted in `changed` and `changed_receipts`, for the store to write and clear."""

    def __init__(self, resting: Iterable[RestingOrder] = (), receipts: Iterable[OfferedReceipt] = ()) -> None:
        self.books: defaultdict[tuple[str, str, str], Book[LiveOrder]] = defaultdict(Book)
        self.resting: dict[str, LiveOrder] = {}
        """Earliest first."""
        self.offer_of: dict[str, LiveOrder] = {}
        self.changed: dict[str, LiveOrder] = {}
        self.changed_receipts: dict[str, OfferedReceipt] = {}
        for record in sorted(resting, key=lambda record: record.priority):
            order = LiveOrder(record.terms, record.priority, record.remaining, record.filled)
            self.resting[order.terms.order] = order
            self.book_of(order).rest(order)
        for offered in sorted(receipts, key=lambda offered: offered.turn):
            offer = self.offer_of[offered.lodged.receipt] = self.resting[offered.order]
            offer.receipts[offered.lodged.receipt] = offered

    def book_of(self, order: LiveOrder) -> Book[LiveOrder]:
        return self.books[order.terms.place]

    def admit(self, accepted: Order, priority: int) -> LiveOrder:
        """The order is known from here on, but not yet in its book."""
        name, receipts = accepted.order, accepted.receipts
        assert name not in self.resting, f"order {name} already rests"
        assert accepted.contracts > 0, f"order {name} is for no contracts"
        if accepted.side == "offer":
            assert accepted.contracts == sum(r.contracts for r in receipts), f"offer {name} does not add up"
        order = LiveOrder(accepted.but(receipts=()) if receipts else accepted, priority, accepted.contracts)
        self.resting[name] = self.changed[name] = order
        for turn, lodged in enumerate(receipts):
            assert lodged.receipt not in self.offer_of, f"receipt {lodged.receipt} is offered twice"
            self.offer_of[lodged.receipt] = order
            self._keep(order, OfferedReceipt.known(order=name, turn=turn, lodged=lodged, remaining=lodged.contracts))
        return order

    def requeue(self, order: LiveOrder, terms: Order, priority: int, remaining: int) -> LiveOrder:
        """Takes an order out of its book, and gives the one that replaces it, which is not yet in."""
        self.book_of(order).cancel(order)
        renewed = LiveOrder(terms, priority, remaining, order.filled)
        renewed.receipts, renewed.released = order.receipts, order.released
        del self.resting[terms.order]
        self.resting[terms.order] = self.changed[terms.order] = renewed
        self.offer_of.update(dict.fromkeys(renewed.receipts, renewed))
        return renewed

    def fill(self, offer: LiveOrder, contracts: int) -> tuple[Fill, ...]:
        """Finds the receipts for contracts that the book has matched, in the order named."""
        fills = []
        while contracts:
            first = next(iter(offer.receipts.values()))
            taken = min(contracts, first.remaining)
            fills.append(Fill.known(receipt=first.lodged, contracts=taken))
            contracts -= taken
            if taken < first.remaining:
                self._keep(offer, first.but(remaining=first.remaining - taken))
            else:
                self._release(offer, first.lodged.receipt)
        return tuple(fills)

    def take_out(self, offer: LiveOrder, receipt: str) -> None:
        self.book_of(offer).reduce(offer, offer.receipts[receipt].remaining)
        self._release(offer, receipt)

    def revalue(self, offer: LiveOrder, lodged: Lodged) -> None:
        """New terms never put back what was sold, and never leave more on offer than they lodge."""
        offered = offer.receipts[lodged.receipt]
        remaining = min(offered.remaining, lodged.contracts)
        self.book_of(offer).reduce(offer, offered.remaining - remaining)
        self._keep(offer, offered.but(lodged=lodged, remaining=remaining))

    def end(self, order: LiveOrder, at: datetime, status: OrderStatus, reason: str | None) -> OrderChanged:
        self.book_of(order).cancel(order)
        return self.report(order, at, status, reason)

    def report(self, order: LiveOrder, at: datetime, if_ended: OrderStatus, reason: str | None = None) -> OrderChanged:
        """Completes a change. An order that has left its book is forgotten, and releases its receipts."""
        terms = order.terms
        if not order.rests:
            self._forget(order)
        self.changed[terms.order] = order
        released, order.released = order.released, []
        return OrderChanged.known(
            product=terms.product,
            order=terms.order,
            at=at,
            status="resting" if order.rests else if_ended,
            premium=order.premium,
            good_till=terms.good_till,
            remaining=order.remaining if order.rests else 0,
            filled=order.filled,
            released=tuple(released),
            reason=reason,
        )

    def _forget(self, order: LiveOrder) -> None:
        name = order.terms.order
        del self.resting[name]
        if not order.is_bid:
            unsold = sum(offered.remaining for offered in order.receipts.values())
            assert unsold == order.remaining, f"offer {name} and its receipts disagree"
            for receipt in list(order.receipts):
                self._release(order, receipt)

    def _keep(self, offer: LiveOrder, offered: OfferedReceipt) -> None:
        offer.receipts[offered.lodged.receipt] = self.changed_receipts[offered.lodged.receipt] = offered

    def _release(self, offer: LiveOrder, receipt: str) -> None:
        self.changed_receipts[receipt] = offer.receipts.pop(receipt)
        del self.offer_of[receipt]
        offer.released.append(receipt)
