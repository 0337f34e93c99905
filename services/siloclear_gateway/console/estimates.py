"""What some receipts would be invoiced at, if they were delivered on today's terms (sections 3.1 d and 3.1 h)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from siloclear.api.receipts import ReceiptView
from siloclear.messages.base import Refused
from siloclear.messages.market import Session
from siloclear.messages.prices import Mark
from siloclear.messages.reference import Account
from siloclear.rulebook import Rulebook
from siloclear.rulebook.delivery_terms import DeliveryTerms, check_quality
from siloclear.rulebook.invoicing import Amounts, Terms, amounts, storage_per_ton
from siloclear.rulebook.money import ZERO
from siloclear.rulebook.tariffs import Tariffs

LODGEABLE = ("free", "tendered", "offered")
"""A receipt may be in a notice and an offer at once."""


class Line(NamedTuple):
    receipt: ReceiptView
    terms: Terms
    tons: int
    storage_per_ton: Decimal
    amounts: Amounts


@dataclass(frozen=True)
class Estimate:
    lines: list[Line]
    left_out: list[str]
    """Why, for each receipt that has no line."""

    @property
    def tons(self) -> int:
        return sum(line.tons for line in self.lines)

    def total(self, *names: str) -> Decimal:
        return sum((getattr(line.amounts, name) for line in self.lines for name in names), ZERO)


def can_lodge(receipt: ReceiptView) -> bool:
    """What is left of one that has partly sold in today's book can still be lodged."""
    return receipt.state in LODGEABLE or (receipt.state == "sold" and 0 < receipt.sold_tons < receipt.tons)


@dataclass(frozen=True)
class Estimator:
    """The registry alone decides what it accepts. This leaves out only what it cannot price."""

    rulebook: Rulebook
    tariffs: Tariffs
    session: Session
    seller: Account
    mark: Mark
    premium: Decimal

    def estimate(self, numbers: Sequence[str], receipts: dict[str, ReceiptView]) -> Estimate:
        estimate = Estimate([], [])
        of_the_day = DeliveryTerms(self.session, self.rulebook, self.tariffs)
        for number in dict.fromkeys(numbers):
            try:
                estimate.lines.append(self._line(self._checked(receipts.get(number)), of_the_day))
            except Refused as refused:
                estimate.left_out.append(f"{number}: {refused.refusal.reason}")
        return estimate

    def _line(self, receipt: ReceiptView, of_the_day: DeliveryTerms) -> Line:
        check_quality(self.rulebook.products[self.session.product], receipt.grade, receipt.origin)
        of_the_day.check(receipt.receipt, receipt.tons, receipt.storage_paid_to)
        place, tons = (receipt.silo, receipt.grade, receipt.origin), int(receipt.tons) - receipt.sold_tons
        terms = of_the_day.of(place, receipt.storage_paid_to, self.seller.vat_registered)
        return Line(receipt, terms, tons, storage_per_ton(terms), amounts(terms, tons, self.premium, self.mark.mtm))

    def _checked(self, receipt: ReceiptView | None) -> ReceiptView:
        products, session = self.rulebook.products, self.session
        if receipt is None:
            raise Refused("unknown_receipt", "There is no such receipt that you can see.")
        if receipt.holder != self.seller.account:
            raise Refused("not_holder", f"{receipt.holder} holds it. Take one account at a time.")
        if products[receipt.product].commodity != products[session.product].commodity:
            raise Refused("wrong_product", f"It is for {receipt.product}. Take one product at a time.")
        if not can_lodge(receipt):
            raise Refused("receipt_not_free", f"It is {receipt.state.replace('_', ' ')}.")
        return receipt
