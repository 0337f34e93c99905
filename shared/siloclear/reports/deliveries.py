"""What a member's accounts delivered and received. No row has room for the other side."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from siloclear.api.trading import Direction
from siloclear.messages.allocations import Lot, Method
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
    Column("direction", "Direction", printed=False),
    Column("account", "Account"),
    Column("expiry", "Expiry"),
    Column("receipt", "Receipt number"),
    SILO,
    GRADE,
    ORIGIN,
    Column("method", "Method"),
    Column("invoiced", "Invoiced"),
    Column("premium", "Premium (R/t)", "rand"),
    Column("contracts", "Contracts", "count", summed=True),
    Column("tons", "Tons", "count", summed=True),
)


class Delivery(NamedTuple):
    """One side of a lot."""

    product: str
    direction: Direction
    account: str
    expiry: str
    receipt: str
    silo: str
    grade: str
    origin: str
    method: Method
    invoiced: bool
    premium: Decimal
    contracts: int
    tons: int


def sides_of(product: str, lot: Lot) -> tuple[Delivery, Delivery]:
    """The seller knows the receipt by its original number, and the buyer by the one that it is delivered as."""
    common = (*lot.receipt.place, lot.method, lot.invoiced, lot.premium, lot.contracts, lot.tons)
    return (
        Delivery(product, "sold", lot.seller, lot.expiry, lot.receipt.receipt, *common),
        Delivery(product, "bought", lot.buyer, lot.expiry, lot.delivered_as, *common),
    )


def deliveries_report(rulebook: Rulebook, day: date, member: str, deliveries: Iterable[Delivery]) -> Report:
    def row(it: Delivery) -> Row:
        return day, *it[:-4], "yes" if it.invoiced else "no", to_cent(it.premium), it.contracts, it.tons

    return Report(
        name="deliveries",
        title="Deliveries",
        day=day,
        party=Party("Member", member),
        columns=_COLUMNS,
        sections=sections_of(
            _merged(deliveries), lambda it: f"{product_title(rulebook, it.product)} · {it.direction}", row
        ),
        if_empty="Your accounts delivered and received nothing.",
        notes=(
            "Methods: efp is an exchange for physical, basis a trade in the book, bid a bid filled at the close, "
            "and random the draw.",
            "A seller's row has the receipt's original number, and a buyer's the number that it is delivered as.",
        ),
    )


def _merged(deliveries: Iterable[Delivery]) -> list[Delivery]:
    """Lots that differ only in who was on the other side are one row."""
    contracts: Counter[Delivery] = Counter()
    tons: Counter[Delivery] = Counter()
    for delivery in deliveries:
        terms = delivery._replace(contracts=0, tons=0)
        contracts[terms] += delivery.contracts
        tons[terms] += delivery.tons
    return [terms._replace(contracts=contracts[terms], tons=tons[terms]) for terms in sorted(tons)]
