"""What a run keeps of one product's lots. The lots themselves would be ten times the size."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from siloclear.messages.allocations import Lot, Method
from siloclear.messages.market import Session
from siloclear.reports.locations import Physicals, Premiums, physicals_of, premiums_of
from siloclear.rulebook.money import to_cent
from siloclear.tables.writer import csv_line

COLUMNS = "product expiry receipt delivered_as seller buyer contracts tons method premium"


@dataclass(frozen=True)
class Allocated:
    session: Session
    lines: str
    """Its part of allocations.csv."""
    receipts: int
    tons: Counter[Method]
    expiries: set[str]
    physicals: list[Physicals]
    premiums: list[Premiums]

    @classmethod
    def of(cls, session: Session, lots: Sequence[Lot]) -> Self:
        product, day = session.product, session.day
        tons: Counter[Method] = Counter()
        for lot in lots:
            tons[lot.method] += lot.tons
        return cls(
            session=session,
            lines="".join([_line(product, lot) for lot in lots]),
            receipts=len({lot.receipt.receipt for lot in lots}),
            tons=tons,
            expiries={lot.expiry for lot in lots},
            physicals=physicals_of(product, day, lots),
            premiums=premiums_of(product, day, lots),
        )


def _line(product: str, lot: Lot) -> str:
    who = lot.receipt.receipt, lot.delivered_as, lot.seller, lot.buyer
    return csv_line((product, lot.expiry, *who, lot.contracts, lot.tons, lot.method, to_cent(lot.premium)))
