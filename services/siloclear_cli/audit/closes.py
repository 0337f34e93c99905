"""What the registry and the book gave the allocator for each close, a day at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages import streams
from siloclear.messages.allocations import Lot
from siloclear.messages.market import DayClosed
from siloclear.messages.notices import NoticeWithdrawn, Offset, OffsetAgreed, ReceiptsTendered
from siloclear.messages.orders import BasisTraded, BookClosed
from siloclear.messages.receipts import Lodged
from siloclear_cli.audit.journals import Journals


class Tendered(NamedTuple):
    receipt: str
    seller: str
    expiry: str
    terms: int


class Traded(NamedTuple):
    tendered: Tendered
    buyer: str
    premium: Decimal
    bid: str | None


@dataclass
class Notices:
    """Those that stood at a close."""

    day: date | None = None
    receipts: dict[str, dict[Tendered, int]] = field(default_factory=dict)
    """By notice, each receipt with its contracts."""
    offsets: dict[str, Offset] = field(default_factory=dict)

    def drop(self, notice: str) -> None:
        self.receipts.pop(notice, None)
        self.offsets.pop(notice, None)


def tendered(receipt: Lodged, seller: str, expiry: str) -> Tendered:
    """`contracts` is no term: a notice and an offer can lodge different parts of one receipt."""
    terms = tuple(value for name, value in receipt.__dict__.items() if name != "contracts")
    return Tendered(receipt.receipt, seller, expiry, hash(terms))


def traded_in(lot: Lot) -> Traded:
    return Traded(tendered(lot.receipt, lot.seller, lot.expiry), lot.buyer, lot.premium, lot.bid)


def notices_by_day(journals: Journals, product: str) -> Iterator[Notices]:
    stream, notices = streams.of(streams.REGISTRY, product), Notices()
    for _, event in journals.events(stream, ReceiptsTendered, OffsetAgreed, NoticeWithdrawn, DayClosed):
        match event:
            case ReceiptsTendered(notice=notice):
                notices.receipts[notice.notice] = {
                    tendered(it, notice.account, notice.expiry): it.contracts for it in notice.receipts
                }
            case OffsetAgreed(offset=offset):
                notices.offsets[offset.notice] = offset
            case NoticeWithdrawn():
                notices.drop(event.notice)
            case DayClosed():
                notices.day = event.session.day
                yield notices
                notices = Notices()


def trades_by_day(journals: Journals, product: str) -> Iterator[tuple[date, Counter[Traded]]]:
    contracts: Counter[Traded] = Counter()
    for _, event in journals.events(streams.of("orderbook", product), BasisTraded, BookClosed):
        if isinstance(event, BasisTraded):
            for fill in event.fills:
                goods = tendered(fill.receipt, event.seller, event.expiry)
                contracts[Traded(goods, event.buyer, Decimal(event.premium), event.bid)] += fill.contracts
        elif isinstance(event, BookClosed):
            yield event.day, contracts
            contracts = Counter()
