"""What the trading system must book after a close (Appendix F 1.1.4 e, 1.1.7 and 2.1; section 3.2 c)."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from siloclear.messages.base import Record
from siloclear.messages.market import Session
from siloclear.messages.obligations import Move, MoveReason
from siloclear_allocator.close import Allocation
from siloclear_allocator.positions import Positions, after_delivery, in_expiry, without_zeros


class Booking(Record):
    """A move that has no number yet, and no price unless that is a strike or was agreed."""

    account: str
    expiry: str
    contracts: int
    reason: MoveReason
    agreed: Decimal | None = None

    def price(self, mtms: Mapping[str, Decimal]) -> Decimal:
        return mtms[self.expiry] if self.agreed is None else self.agreed

    def undone(self) -> "Booking":
        return self.but(contracts=-self.contracts)


class DayMoves(Record):
    """It is kept after it is priced, since a corrected MTM can change it."""

    session: Session
    bookings: tuple[Booking, ...]
    expiries: tuple[str, ...]
    """Those whose MTM its moves or its delivery positions need."""
    exercised: tuple[Booking, ...] = ()
    expiry_needs: tuple[str, ...] = ()
    """What its expiring options wait for."""
    invoiced: dict[str, Decimal] | None = None
    """The invoicer's prices, once it has finished the day."""
    needs: tuple[str, ...] = ()
    """What it was last said to be waiting for."""
    due: bool = True
    prices: dict[str, Decimal] | None = None
    """Those at which its bookings have gone out."""
    exercises_booked: tuple[Booking, ...] = ()


def bookings_of(
    reported: Positions, allocation: Allocation, expiring: str | None, frozen: Collection[str]
) -> tuple[Booking, ...]:
    """A frozen expiry has none: the trading system closed it on its last trading day."""
    expired = [
        Booking(account=account, expiry=expiring, contracts=-contracts, reason="expired")
        for account, contracts in sorted(in_expiry(allocation.positions, expiring).items())
        if expiring
    ]
    every = (*_offsets(allocation), *_deliveries(after_delivery(reported, allocation.offsets), allocation), *expired)
    bookings = tuple(booking for booking in every if booking.contracts and booking.expiry not in frozen)
    booked = after_bookings({key: contracts for key, contracts in reported.items() if key[1] not in frozen}, bookings)
    closed = {*frozen, expiring}
    trading = {key: contracts for key, contracts in allocation.positions.items() if key[1] not in closed}
    assert booked == without_zeros(trading), "the report and the moves add up to the positions after the day"
    return bookings


def _offsets(allocation: Allocation) -> Iterator[Booking]:
    for offset in allocation.offsets:
        for account, contracts in ((offset.seller, offset.contracts), (offset.buyer, -offset.contracts)):
            yield Booking(
                account=account, expiry=offset.expiry, contracts=contracts, reason="offset", agreed=offset.price
            )


def _deliveries(held: Positions, allocation: Allocation) -> Iterator[Booking]:
    """One pair has a long and a short, so it serves an account that lacks both."""
    sold: Counter[tuple[str, str]] = Counter()
    bought: Counter[tuple[str, str]] = Counter()
    for lot in allocation.lots:
        sold[lot.seller, lot.expiry] += lot.contracts
        bought[lot.buyer, lot.expiry] += lot.contracts
    for key in sorted(sold.keys() | bought.keys()):
        (account, expiry), position = key, held.get(key, 0)
        pairs = max(0, sold[key] - max(0, -position), bought[key] - max(0, position))
        moves = ("created", pairs), ("created", -pairs), ("delivered", sold[key]), ("delivered", -bought[key])
        for reason, contracts in moves:
            if contracts:
                yield Booking.known(account=account, expiry=expiry, contracts=contracts, reason=reason)


def after_bookings(positions: Positions, bookings: Iterable[Booking]) -> Positions:
    net = Counter(positions)
    for booking in bookings:
        net[booking.account, booking.expiry] += booking.contracts
    return without_zeros(net)


def difference(before: Sequence[Booking], after: Sequence[Booking]) -> list[Booking]:
    kept = set(before) & set(after)
    return [it.undone() for it in before if it not in kept] + [it for it in after if it not in kept]


def still_to_book(day: DayMoves, prices: Mapping[str, Decimal], first_number: int) -> list[Move]:
    """A move that has gone out is never changed. It is reversed, and the right one follows."""
    wanted = [(it, it.price(prices)) for it in day.bookings + day.exercised]
    wrong: list[tuple[Booking, Decimal]] = []
    if day.prices is not None:
        booked = [(it, it.price(day.prices)) for it in day.bookings + day.exercises_booked]
        right = set(booked) & set(wanted)
        wrong = [(booking.undone(), price) for booking, price in booked if (booking, price) not in right]
        wanted = [move for move in wanted if move not in right]
    return [
        Move(
            number=first_number + index,
            product=day.session.product,
            day=day.session.day,
            account=booking.account,
            expiry=booking.expiry,
            contracts=booking.contracts,
            price=price,
            reason=booking.reason,
            reversal=index < len(wrong),
        )
        for index, (booking, price) in enumerate(wrong + wanted)
    ]
