"""Which notices stand at the close, and what is left of their receipts to allocate."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from siloclear.messages.allocations import NoticeRefused
from siloclear.messages.base import Refusal
from siloclear.messages.notices import Notice, Offset
from siloclear.messages.orders import BasisTraded
from siloclear.messages.receipts import Lodged
from siloclear_allocator.positions import Positions


@dataclass(slots=True)
class Tender:
    """One receipt of a notice that stands."""

    notice: Notice
    receipt: Lodged
    left: int


class Checked(NamedTuple):
    notices: list[Notice]
    offsets: list[Offset]
    refused: list[NoticeRefused]


def check_notices(given: Iterable[Notice | Offset], positions: Positions) -> Checked:
    """Sections 3.1 e and 3.2: both are against an open position. The earlier one uses it first (ours)."""
    left, checked = Counter(positions), Checked([], [], [])
    for notice in sorted(given, key=lambda notice: notice.number):
        contracts, (seller, buyer) = notice.contracts, _parties(notice)
        if refusal := _refusal_of(notice, contracts, left):
            refused = NoticeRefused(product=notice.product, day=notice.day, notice=notice.notice, refusal=refusal)
            checked.refused.append(refused)
            continue
        if isinstance(notice, Offset):
            checked.offsets.append(notice)
        else:
            checked.notices.append(notice)
        left[seller, notice.expiry] += contracts
        if buyer:
            left[buyer, notice.expiry] -= contracts
    return checked


def _parties(notice: Notice | Offset) -> tuple[str, str | None]:
    if isinstance(notice, Offset):
        return notice.seller, notice.buyer
    return notice.account, notice.efp.buyer if notice.efp else None


def _refusal_of(notice: Notice | Offset, contracts: int, left: Counter[tuple[str, str]]) -> Refusal | None:
    seller, buyer = _parties(notice)
    kind, verb = ("alternative delivery", "offset") if isinstance(notice, Offset) else ("EFP", "tender")
    short = max(0, -left[seller, notice.expiry])
    if contracts > short:
        # A named buyer reads the refusal too, and the size of the seller's position is not its business.
        has = "less" if buyer else f"{short:,}"
        return Refusal(
            code="exceeds_short",
            reason=f"{_described(notice)}, but {seller} has {has} left of its short position at "
            f"the close of trading, after its earlier notices. {verb.title()} no more than the short position.",
        )
    if buyer and contracts > left[buyer, notice.expiry]:
        return Refusal(
            code="exceeds_long",
            reason=f"{_described(notice)}, which the buyer named for the {kind} cannot take. "
            f"Agree the quantity with the buyer, and {verb} again.",
        )
    return None


def _described(notice: Notice | Offset) -> str:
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
