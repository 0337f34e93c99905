"""What the close would refuse, or be stopped by, as the allocator's rules say."""

import secrets
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from siloclear.draw import DayKeys
from siloclear.messages.base import Event, Refusal, Refused
from siloclear.messages.market import DayClosed, Session
from siloclear.messages.notices import Notice, ReceiptsTendered
from siloclear.messages.orders import BasisTraded, BidLeft, BidsLeft
from siloclear.messages.positions import Position, PositionRefused, PositionsReported
from siloclear.messages.prices import MarkSet
from siloclear_allocator.bids import refuse_bids
from siloclear_allocator.close import ClosedDay, allocate
from siloclear_allocator.positions import Positions, in_expiry, positions_from
from siloclear_allocator.tenders import check_notices


class Closing:
    """Gathers the close's inputs from a rehearsal's events."""

    def __init__(self) -> None:
        self.unknown_positions: list[PositionRefused] = []
        self._sessions: dict[str, Session] = {}
        self._notices: dict[str, list[Notice]] = defaultdict(list)
        self._trades: dict[str, list[BasisTraded]] = defaultdict(list)
        self._bids: dict[str, list[BidLeft]] = defaultdict(list)
        self._positions: dict[str, list[Position]] = defaultdict(list)
        self._marked: set[tuple[str, str, date]] = set()

    def listen(self, event: Event) -> None:
        match event:
            case ReceiptsTendered():
                self._notices[event.notice.product].append(event.notice)
            case BasisTraded():
                self._trades[event.product].append(event)
            case BidsLeft():
                self._bids[event.product] += event.bids
            case PositionsReported():
                self._positions[event.product] += event.positions
            case PositionRefused():
                self.unknown_positions.append(event)
            case MarkSet():
                self._marked.add((event.mark.product, event.mark.expiry, event.mark.day))
            case DayClosed():
                self._sessions[event.session.product] = event.session

    def findings(self) -> Iterator[tuple[str, str, Refusal]]:
        """Each with its table and id."""
        for code, session in sorted(self._sessions.items()):
            day = ClosedDay(session, self._notices[code], self._trades[code], self._bids[code])
            positions = positions_from(self._positions[code])
            checked = check_notices(day.notices, positions)
            yield from (("notices", it.notice, it.refusal) for it in checked.refused)
            yield from (("orders", it.order, it.refusal) for it in refuse_bids(session, day.bids, positions))
            for expiry in sorted({notice.expiry for notice in checked.notices} | {it.expiry for it in day.trades}):
                if (code, expiry, session.price_day(expiry)) not in self._marked:
                    reason = f"There are deliveries in {code} {expiry}, and no MTM to invoice them at. Give one."
                    yield "prices", f"{code} {expiry}", Refusal(code="missing_price", reason=reason)
            if blocked := _blocked(day, positions):
                yield "positions", code, blocked


def _blocked(day: ClosedDay, positions: Positions) -> Refusal | None:
    """Longs that equal the shorts can take everything. Whether fewer can depends on the bids, but not on the key."""
    session = day.session
    if sum(in_expiry(positions, session.notice_expiry).values()) >= 0:
        return None
    try:
        allocate(day, positions, DayKeys.derive(secrets.token_hex(32), session.product, session.day))
    except Refused as refused:
        return refused.refusal
    return None
