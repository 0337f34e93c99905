"""What the steps of a close have given to whom, and the lots that come of it."""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.allocations import Lot, Method
from siloclear.messages.receipts import Lodged, split_number
from siloclear.rulebook.money import ZERO
from siloclear_allocator.tenders import Tender


class Terms(NamedTuple):
    """Parts of one receipt on the same terms make one lot."""

    buyer: str
    expiry: str
    invoiced: bool
    seller: str
    method: Method
    premium: Decimal
    notice: str | None
    bid: str | None
    parcel: int | None
    rates: tuple[object, ...] = ()
    """Where they can differ: a receipt that is offered again is valued again."""


Parts = dict[Terms, tuple[Lodged, int]]


class Deliveries:
    def __init__(self, contract_tons: int, notice_expiry: str | None) -> None:
        self._contract_tons = contract_tons
        self._notice_expiry = notice_expiry
        self._by_receipt: defaultdict[str, Parts] = defaultdict(dict)
        self.offers: dict[tuple[str, Terms], str] = {}
        """By receipt and terms. An offer is no term itself, since a new one must not make a second lot."""
        self.taken: defaultdict[str, int] = defaultdict(int)
        """Contracts by buyer, in the month of the notices."""
        self.delivered: defaultdict[str, int] = defaultdict(int)
        """Contracts by seller, in the month of the notices."""

    def add(self, receipt: Lodged, contracts: int, terms: Terms) -> None:
        assert contracts > 0, f"nothing of {receipt.receipt} is delivered"
        parts = self._by_receipt[receipt.receipt]
        earlier = parts.get(terms)
        parts[terms] = receipt, contracts + (earlier[1] if earlier else 0)
        if terms.expiry == self._notice_expiry:
            self.taken[terms.buyer] += contracts
            self.delivered[terms.seller] += contracts

    def give(
        self,
        tender: Tender,
        contracts: int,
        buyer: str,
        method: Method,
        premium: Decimal = ZERO,
        *,
        bid: str | None = None,
        parcel: int | None = None,
        invoiced: bool = True,
    ) -> None:
        notice = tender.notice
        assert contracts <= tender.left, f"more of {tender.receipt.receipt} is delivered than is left"
        tender.left -= contracts
        terms = Terms(buyer, notice.expiry, invoiced, notice.account, method, premium, notice.notice, bid, parcel)
        self.add(tender.receipt, contracts, terms)

    def lots(self) -> list[Lot]:
        """Each receipt's lots side by side, in the order in which they were decided."""
        return [lot for parts in self._by_receipt.values() for lot in self._lots_of(parts)]

    def _lots_of(self, parts: Parts) -> list[Lot]:
        numbers = self._numbers_of(parts)
        return [
            Lot.known(
                receipt=receipt,
                delivered_as=numbers[terms[:3]],
                expiry=terms.expiry,
                seller=terms.seller,
                buyer=terms.buyer,
                contracts=contracts,
                tons=contracts * self._contract_tons,
                method=terms.method,
                premium=terms.premium,
                notice=terms.notice,
                bid=terms.bid,
                offer=self.offers[receipt.receipt, terms] if terms.method == "basis" else None,
                invoiced=terms.invoiced,
                parcel=terms.parcel,
            )
            for terms, (receipt, contracts) in parts.items()
        ]

    def _numbers_of(self, parts: Parts) -> dict[tuple[str, str, bool], str]:
        """Appendix F 1.1.4 h: unless one sale takes it all, each buyer, month and invoicing gets a piece."""
        sales, tons = {}, 0
        for terms, (receipt, contracts) in parts.items():
            sales[terms[:3]] = receipt.receipt
            tons += contracts * self._contract_tons
        assert tons <= receipt.tons, f"receipt {receipt.receipt} is delivered twice"
        if len(sales) == 1 and tons == receipt.tons:
            return sales
        return {sale: split_number(receipt.receipt, receipt.pieces + n) for n, sale in enumerate(sales, 1)}
