"""Which notices stand at the close, and what is left of their receipts to allocate."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from siloclear.messages.allocations import NoticeRefused
from siloclear.messages.base import Refusal
from siloclear.messages.notices import Notice
from siloclear.messages.orders import BasisTraded
from siloclear.messages.receipts import Lodged
from siloclear_allocator.positions import Positions


@dataclass(slots=True)
class Tender:
    """One receipt of a notice that stands."""

    notice: Notice
    receipt: Lodged
    left: int


def check_notices(notices: Iterable[Notice], positions: Positions) -> tuple[list[Notice], list[NoticeRefused]]:
    """Section 3.1 e: delivery is against an open position. Earlier notices use it first (ours)."""
    left = Counter(positions)
    standing, refused = [], []
    for notice in sorted(notices, key=lambda notice: notice.number):
        contracts = notice.contracts
        if refusal := _refusal_of(notice, contracts, left):
            refused.append(NoticeRefused(product=notice.product, day=notice.day, notice=notice.notice, refusal=refusal))
            continue
        standing.append(notice)
        left[notice.account, notice.expiry] += contracts
        if notice.efp:
            left[notice.efp.buyer, notice.expiry] -= contracts
    return standing, refused


def _refusal_of(notice: Notice, contracts: int, left: Counter[tuple[str, str]]) -> Refusal | None:
    short = max(0, -left[notice.account, notice.expiry])
    if contracts > short:
        return Refusal(
            code="exceeds_short",
            reason=f"{_described(notice)}, but {notice.account} has {short:,} left of its short position at "
            "the close of trading, after its earlier notices. Tender no more than the short position.",
        )
    if notice.efp and contracts > left[notice.efp.buyer, notice.expiry]:
        return Refusal(
            code="exceeds_long",
            reason=f"{_described(notice)}, which the buyer named for the EFP cannot take. "
            "Agree the quantity with the buyer, and tender again.",
        )
    return None


def _described(notice: Notice) -> str:
    unit = "contract" if notice.contracts == 1 else "contracts"
    return f"Notice {notice.notice} is for {notice.contracts:,} {unit} of {notice.product} {notice.expiry}"


def tenders_of(notices: Iterable[Notice], trades: Iterable[BasisTraded], contract_tons: int) -> list[Tender]:
    """In tender order. What was sold in the book, before or after the notice, is not there to allocate."""
    sold: dict[str, int] = {}
    for trade in trades:
        for fill in trade.fills:
            sold[fill.receipt.receipt] = sold.get(fill.receipt.receipt, 0) + fill.contracts
    return [
        Tender(notice, receipt, left)
        for notice in notices
        for receipt in notice.receipts
        if (left := receipt.tons // contract_tons - sold.get(receipt.receipt, 0)) > 0
    ]
