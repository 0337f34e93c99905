"""What no one bid for is drawn among the longs (Appendix F 1.1.6)."""

from collections import Counter, deque
from collections.abc import Iterable, Mapping
from itertools import groupby

from siloclear.draw import DayKeys, Inputs, Proof, prove
from siloclear.messages.base import Refused
from siloclear.messages.draws import Entrant, Pseudonym
from siloclear.messages.market import Session
from siloclear_allocator.deliveries import Deliveries
from siloclear_allocator.tenders import Tender


def draw_tenders(
    session: Session,
    tenders: Iterable[Tender],
    held: Mapping[str, int],
    deliveries: Deliveries,
    keys: DayKeys,
    public_source: str,
    public_value: str,
) -> tuple[Proof, list[Pseudonym]]:
    """`held` is each account's position in the month of the notices, at the close of trading."""
    undrawn = deque(tender for tender in tenders if tender.left)
    # With nothing to draw for, the proof has no reason to show anyone's position.
    longs = _longs(undrawn, held, deliveries, keys) if undrawn else {}
    inputs = Inputs(
        product=session.product,
        day=session.day,
        rules=session.draw,
        longs=tuple(sorted(longs.values(), key=lambda long: long.pseudonym)),
        parcels=_parcels(session, undrawn),
    )
    _check_capacity(session, inputs)
    proof = prove(inputs, keys.secret, public_source, public_value)
    accounts = {long.pseudonym: account for account, long in longs.items()}
    for draw in proof.draws:
        wanted = draw.contracts
        while wanted:
            contracts = min(wanted, undrawn[0].left)
            deliveries.give(undrawn[0], contracts, accounts[draw.pseudonym], "random", parcel=draw.parcel)
            wanted -= contracts
            if not undrawn[0].left:
                undrawn.popleft()
    return proof, [Pseudonym(account=account, pseudonym=long.pseudonym) for account, long in longs.items()]


def _parcels(session: Session, undrawn: Iterable[Tender]) -> tuple[int, ...]:
    if session.draw.unit == "receipt":
        return tuple(tender.left for tender in undrawn)
    by_notice = groupby(undrawn, key=lambda tender: tender.notice.number)
    return tuple(sum(tender.left for tender in tenders) for _, tenders in by_notice)


def _longs(
    undrawn: Iterable[Tender], held: Mapping[str, int], deliveries: Deliveries, keys: DayKeys
) -> dict[str, Entrant]:
    """An account enters with the net long that it will have once all its own receipts are delivered.

    Counting tenders that are still to be drawn means that longs which equal the shorts can always take
    everything. It also means that a seller can draw its own receipt, though only as a long created today.
    """
    delivering = Counter(deliveries.delivered)
    for tender in undrawn:
        delivering[tender.notice.account] += tender.left
    longs = {}
    for account in sorted(held.keys() | delivering.keys()):
        left = held.get(account, 0) - deliveries.taken[account]
        net, standing = left + delivering[account], max(0, left)
        if net > 0:
            longs[account] = Entrant(pseudonym=keys.pseudonym(account), contracts=standing, created=net - standing)
    return longs


def _check_capacity(session: Session, inputs: Inputs) -> None:
    tendered, capacity = sum(inputs.parcels), sum(long.contracts + long.created for long in inputs.longs)
    if tendered > capacity:
        raise Refused(
            "longs_too_few",
            f"The longs in {session.product} {session.notice_expiry} can take {capacity:,} of the "
            f"{tendered:,} tendered contracts that are left for the draw. Report the positions for "
            f"{session.day} again, with every long: the longs should add up to the shorts.",
        )
