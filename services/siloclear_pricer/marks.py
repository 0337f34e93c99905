"""The day's mark-to-market price: given, or the mean of five snapshots (Appendix I 1)."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.prices import Mark, MarkFromSnapshots, SetMark, Snapshot, SnapshotPrice
from siloclear.rulebook.money import rand, to_cent, to_step
from siloclear_pricer.window import one_a_minute


def given_mark(command: SetMark, previous: Mark | None) -> Mark:
    _check_positive("The MTM", command.mtm)
    if command.volatility is not None and command.volatility <= 0:
        raise Refused(
            "volatility_not_positive",
            f"The volatility is {command.volatility:f}. Give a percentage above zero, or leave it out.",
        )
    return Mark(
        product=command.product,
        expiry=command.expiry,
        day=command.day,
        mtm=to_cent(command.mtm),
        source="given",
        volatility=command.volatility or (previous.volatility if previous else None),
    )


def mark_from_snapshots(command: MarkFromSnapshots, window_opens: datetime, previous: Mark | None) -> Mark:
    """Steps 3 and 4: the mean, rounded half up to a whole rand."""
    snapshots = one_a_minute(command.snapshots, window_opens)
    for snapshot in snapshots:
        _check_quotes(snapshot)
    working = tuple(_working(snapshots, previous))
    average = sum((row.price for row in working), Decimal(0)) / len(working)
    mtm = to_cent(to_step(average, 1))
    _check_positive("The rounded mean of the snapshots", mtm)
    return Mark(
        product=command.product,
        expiry=command.expiry,
        day=command.day,
        mtm=mtm,
        source="snapshots",
        working=working,
        average=average,
        volatility=previous.volatility if previous else None,
    )


def check_repeats(standing: Mark, mtm: Decimal, volatility: Decimal | None) -> None:
    """Invoices may already carry the standing mark, so it can be repeated but not changed."""
    if mtm != standing.mtm:
        difference = f"at {rand(standing.mtm)}, not {rand(mtm)}"
    elif volatility not in (None, standing.volatility):
        held = "no volatility" if standing.volatility is None else f"a volatility of {standing.volatility:f}%"
        difference = f"with {held}, not {volatility:f}%"
    else:
        return
    raise Refused(
        "already_marked",
        f"{standing.product} {standing.expiry} is already marked on {standing.day} {difference}. "
        "A mark cannot be changed. Check the expiry and the day.",
    )


def _working(snapshots: Sequence[Snapshot], previous: Mark | None) -> Iterator[SnapshotPrice]:
    """Step 2. The previous MTM stands in only until the day's first trade."""
    last = None
    for snapshot in snapshots:
        last = snapshot.last or last
        if last is not None:
            yield _within_quotes(SnapshotPrice(snapshot=snapshot, price=last, method="last_trade"))
        elif previous is not None:
            yield _within_quotes(SnapshotPrice(snapshot=snapshot, price=previous.mtm, method="previous_mtm"))
        else:
            raise Refused(
                "no_previous_mtm",
                f"Nothing had traded by {snapshot.time}, and no earlier MTM is on file for this expiry. "
                "Give the previous day's MTM first.",
            )


def _within_quotes(start: SnapshotPrice) -> SnapshotPrice:
    bid, offer = start.snapshot.bid, start.snapshot.offer
    if bid is not None and bid > start.price:
        return start.but(price=bid, method="higher_bid")
    if offer is not None and offer < start.price:
        return start.but(price=offer, method="lower_offer")
    return start


def _check_quotes(snapshot: Snapshot) -> None:
    for name, price in (("last trade", snapshot.last), ("bid", snapshot.bid), ("offer", snapshot.offer)):
        if price is not None:
            _check_positive(f"The {name} at {snapshot.time}", price)
    if snapshot.bid is not None and snapshot.offer is not None and snapshot.bid > snapshot.offer:
        raise Refused(
            "crossed_snapshot",
            f"At {snapshot.time} the bid of {rand(snapshot.bid)} is above the offer of "
            f"{rand(snapshot.offer)}. Check whether the two are swapped.",
        )


def _check_positive(what: str, price: Decimal) -> None:
    if price <= 0:
        raise Refused("price_not_positive", f"{what} is {rand(price)}. Give a price above zero.")
