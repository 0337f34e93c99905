"""The close, in order: offsets (section 3.2), EFPs, basis trades, the bids left and the draw (Appendix F 1.1)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from operator import attrgetter

from siloclear.draw import DayKeys, Proof
from siloclear.messages.allocations import BidRefused, Lot, NoticeRefused
from siloclear.messages.draws import Pseudonym
from siloclear.messages.market import Session
from siloclear.messages.notices import Notice, Offset
from siloclear.messages.orders import BasisTraded, BidLeft
from siloclear.rulebook import invoicing
from siloclear.rulebook.money import ZERO, to_cent
from siloclear_allocator.bids import fill_bids, refuse_bids
from siloclear_allocator.deliveries import Deliveries, Terms
from siloclear_allocator.positions import Positions, after_delivery, in_expiry
from siloclear_allocator.random_allocation import draw_tenders
from siloclear_allocator.tenders import Tender, check_notices, tenders_of

_RATES = attrgetter(*invoicing.Terms._fields)


@dataclass(frozen=True)
class ClosedDay:
    session: Session
    notices: Sequence[Notice]
    trades: Sequence[BasisTraded]
    """In the order traded."""
    bids: Sequence[BidLeft]
    """Highest first, and then earliest."""
    offsets: Sequence[Offset] = ()

    @property
    def needs_positions(self) -> bool:
        auction = self.session.premiums == "auction"
        return bool(self.notices or self.offsets or self.trades or (self.bids and auction))


@dataclass(frozen=True)
class Allocation:
    refusals: list[NoticeRefused | BidRefused]
    lots: list[Lot]
    proof: Proof
    pseudonyms: list[Pseudonym]
    positions: Positions
    offsets: list[Offset]
    """Those that stood."""


def allocate(
    day: ClosedDay, positions: Positions, keys: DayKeys, public_source: str = "", public_value: str = ""
) -> Allocation:
    """Raises `Refused` if the longs cannot take the tenders. It changes none of its arguments."""
    session = day.session
    notices, offsets, refused = check_notices([*day.notices, *day.offsets], positions)
    still_open = after_delivery(positions, offsets)
    tenders = tenders_of(notices, day.trades, session.contract_tons)
    due = sum(tender.left for tender in tenders) + sum(trade.contracts for trade in day.trades)
    held = in_expiry(still_open, session.notice_expiry)
    deliveries = Deliveries(session.contract_tons, session.notice_expiry)

    _exchange_for_physical(session, tenders, deliveries)
    _deliver_trades(day.trades, deliveries)
    if session.order_expiry == session.notice_expiry:
        fill_bids(day.bids, tenders, held if session.premiums == "auction" else None, deliveries)
    proof, pseudonyms = draw_tenders(session, tenders, held, deliveries, keys, public_source, public_value)

    lots = deliveries.lots()
    after = after_delivery(still_open, lots)
    assert sum(lot.tons for lot in lots) == due * session.contract_tons, "tons are conserved"
    assert sum(after.values()) == sum(positions.values()), "positions are conserved"
    assert all(after.get((lot.buyer, lot.expiry), 0) >= 0 for lot in lots if lot.method == "random"), (
        "no long draws more than it holds"
    )
    return Allocation([*refused, *refuse_bids(session, day.bids, positions)], lots, proof, pseudonyms, after, offsets)


def _exchange_for_physical(session: Session, tenders: Iterable[Tender], deliveries: Deliveries) -> None:
    """Appendix F 1.1.3. Under notice A1229 the parties settled the premium between themselves."""
    for tender in tenders:
        if efp := tender.notice.efp:
            premium = to_cent(efp.premium) if session.efp_premium_invoiced else ZERO
            deliveries.give(tender, tender.left, efp.buyer, "efp", premium, invoiced=efp.invoiced)


def _deliver_trades(trades: Iterable[BasisTraded], deliveries: Deliveries) -> None:
    """Appendix F 1.1.4. A trade stands whatever the positions, and whatever became of a notice."""
    for trade in trades:
        terms = Terms(
            buyer=trade.buyer,
            expiry=trade.expiry,
            invoiced=True,
            seller=trade.seller,
            method="basis",
            premium=to_cent(Decimal(trade.premium)),
            notice=None,
            bid=trade.bid,
            parcel=None,
        )
        for fill in trade.fills:
            terms = terms._replace(rates=_RATES(fill.receipt))
            deliveries.add(fill.receipt, fill.contracts, terms)
            deliveries.offers[fill.receipt.receipt, terms] = trade.offer
