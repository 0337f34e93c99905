"""The bids left at the close take tendered receipts (Appendix F 1.1.5; the auction of notice A1229)."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from decimal import Decimal

from siloclear.messages.allocations import BidRefused
from siloclear.messages.base import Refusal
from siloclear.messages.market import Session
from siloclear.messages.orders import BidLeft
from siloclear.rulebook.money import to_cent
from siloclear_allocator.deliveries import Deliveries
from siloclear_allocator.positions import Positions
from siloclear_allocator.tenders import Tender


class _Tendered:
    """The tenders at one silo, grade and origin, in tender order."""

    def __init__(self) -> None:
        self.waiting: deque[Tender] = deque()
        # Stepped over by their own seller, so that its next bid need not step over them again. They are all
        # one account's, because any other bidder takes them before it looks further.
        self._stepped_over: deque[Tender] = deque()

    def first_for(self, bidder: str) -> Tender | None:
        stepped_over, waiting = self._stepped_over, self.waiting
        while stepped_over and not stepped_over[0].left:
            stepped_over.popleft()
        if stepped_over and stepped_over[0].notice.account != bidder:
            return stepped_over[0]
        while waiting:
            if not waiting[0].left:
                waiting.popleft()
            elif waiting[0].notice.account == bidder:
                stepped_over.append(waiting.popleft())
            else:
                return waiting[0]
        return None


def refuse_bids(session: Session, bids: Iterable[BidLeft], positions: Positions) -> list[BidRefused]:
    """Notice A1229: only a long may bid in the auction."""
    if session.premiums != "auction":
        return []
    return [
        BidRefused(product=session.product, day=session.day, order=bid.order, refusal=_no_long(bid, session))
        for bid in bids
        if positions.get((bid.account, session.order_expiry or ""), 0) <= 0
    ]


def _no_long(bid: BidLeft, session: Session) -> Refusal:
    return Refusal(
        code="no_long_position",
        reason=f"Bid {bid.order} is from an account with no long position in {session.product} "
        f"{session.order_expiry} at the close of trading. Only a long may bid in the auction.",
    )


def fill_bids(
    bids: Iterable[BidLeft], tenders: Iterable[Tender], caps: Mapping[str, int] | None, deliveries: Deliveries
) -> None:
    """Bids come best first. With `caps`, no account takes more over the whole close than its cap."""
    places: defaultdict[tuple[str, str, str], _Tendered] = defaultdict(_Tendered)
    for tender in tenders:
        places[tender.receipt.place].waiting.append(tender)
    for bid in bids:
        wanted, tendered = bid.contracts, places[bid.place]
        if caps is not None:
            wanted = min(wanted, caps.get(bid.account, 0) - deliveries.taken[bid.account])
        premium = to_cent(Decimal(bid.premium))
        while wanted > 0 and (first := tendered.first_for(bid.account)):
            contracts = min(wanted, first.left)
            deliveries.give(first, contracts, bid.account, "bid", premium, bid=bid.order)
            wanted -= contracts
