"""What came of a member's bids and offers, as a day's close left them (notice A1229)."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Self

from siloclear.messages.base import Record
from siloclear.messages.orders import Order, OrderChanged, OrderStatus, Side
from siloclear.reports.report import (
    GRADE,
    NOTICE_DAY,
    ORIGIN,
    PRODUCT,
    SILO,
    Column,
    Party,
    Report,
    Row,
    product_title,
    sections_of,
)
from siloclear.rulebook import Rulebook
from siloclear.rulebook.money import to_cent

_COLUMNS = (
    NOTICE_DAY,
    PRODUCT,
    Column("side", "Side", printed=False),
    Column("account", "Account"),
    Column("order", "Order"),
    SILO,
    GRADE,
    ORIGIN,
    Column("premium", "Premium (R/t)", "rand"),
    Column("contracts", "Placed", "count", summed=True),
    Column("filled_before", "Filled before", "count", summed=True),
    Column("filled", "Filled today", "count", summed=True),
    Column("remaining", "Still resting", "count", summed=True),
    Column("status", "Status"),
    Column("good_till", "Good till", "date"),
    Column("reason", "Reason"),
)


class OrderResult(Record):
    order: str
    account: str
    side: Side
    product: str
    silo: str
    grade: str
    origin: str
    premium: int
    contracts: int
    good_till: date
    remaining: int
    status: OrderStatus = "resting"
    filled: int = 0
    """Over all its days."""
    filled_before: int = 0
    reason: str | None = None

    @classmethod
    def of(cls, order: Order) -> Self:
        return cls.model_validate(vars(order) | {"remaining": order.contracts})

    def after(self, change: OrderChanged) -> Self:
        names = ("status", "premium", "good_till", "remaining", "filled", "reason")
        return self.but(**{name: getattr(change, name) for name in names})

    def next_day(self) -> Self:
        return self.but(filled_before=self.filled, reason=None)


def order_results_report(rulebook: Rulebook, day: date, member: str, results: Iterable[OrderResult]) -> Report:
    def row(it: OrderResult) -> Row:
        terms = it.product, it.side, it.account, it.order, it.silo, it.grade, it.origin, to_cent(Decimal(it.premium))
        contracts = it.contracts, it.filled_before, it.filled - it.filled_before, it.remaining
        return day, *terms, *contracts, it.status, it.good_till, it.reason

    ordered = sorted(results, key=lambda it: (it.product, it.side, it.account, it.order))
    return Report(
        name="orders",
        title="Order results",
        day=day,
        party=Party("Member", member),
        columns=_COLUMNS,
        sections=sections_of(ordered, lambda it: f"{product_title(rulebook, it.product)} · {it.side}s", row),
        if_empty="Your accounts had no order in the book.",
        notes=(
            "Quantities are in contracts. Placed is the order's first size, before any amendment.",
            "The premium is the order's own limit. The premiums that it was filled at are in your deliveries report.",
        ),
    )
