"""The day's mark-to-market price: given, overridden, or the mean of five snapshots (Appendix I 1)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.prices import Mark, MarkFromSnapshots, MarkOverridden, SetMark, Snapshot, SnapshotPrice
from siloclear.rulebook import Rulebook
from siloclear.rulebook.marking import check_open_interest, check_price, check_volatility, window_opens
from siloclear.rulebook.money import rand, to_cent, to_step
from siloclear_pricer.window import one_a_minute


def given_mark(command: SetMark, previous: Mark | None) -> Mark:
    check_price("The MTM", command.mtm)
    check_volatility(command.volatility)
    check_open_interest(command.open_interest)
    mark = Mark(
        product=command.product,
        expiry=command.expiry,
        day=command.day,
        mtm=to_cent(command.mtm),
        source="given",
        open_interest=command.open_interest,
    )
    return _with_given(_carrying(mark, previous), command.volatility)


def mark_from_snapshots(command: MarkFromSnapshots, rulebook: Rulebook, previous: Mark | None) -> Mark:
    """Steps 3 and 4: the mean, rounded half up to a whole rand."""
    snapshots = one_a_minute(command.snapshots, window_opens(rulebook, command.day))
    for snapshot in snapshots:
        _check_quotes(snapshot)
    working = tuple(_working(snapshots, previous))
    average = sum((row.price for row in working), Decimal(0)) / len(working)
    mtm = to_cent(to_step(average, rulebook.figures.pricing.mtm_step.on(command.day)))
    check_price("The rounded mean of the snapshots", mtm)
    mark = Mark(
        product=command.product,
        expiry=command.expiry,
        day=command.day,
        mtm=mtm,
        source="snapshots",
        working=working,
        average=average,
    )
    return _carrying(mark, previous)


def repeated(standing: Mark, again: Mark) -> Mark:
    """Invoices may already carry the MTM, so a repeat can only add open interest or the day's first volatility."""
    volatility = again.volatility if again.volatility_method == "given" else None
    is_open = standing.volatility_method in (None, "previous")
    if again.mtm != standing.mtm:
        difference = f"at {rand(standing.mtm)}, not {rand(again.mtm)}"
    elif not is_open and volatility not in (None, standing.volatility):
        difference = f"with a volatility of {standing.volatility:f}%, not {volatility:f}%"
    else:
        mark = standing if again.open_interest is None else standing.but(open_interest=again.open_interest)
        return _with_given(mark, volatility) if is_open else mark
    raise Refused(
        "already_marked",
        f"{standing.product} {standing.expiry} is already marked on {standing.day} {difference}. "
        "Check the expiry and the day, or override the mark with a reason.",
    )


def overridden(event: MarkOverridden, standing: Mark | None, previous: Mark | None) -> Mark:
    """Appendix I 3. The working stays, to show what the method gave."""
    ruling = event.override
    if standing is None:
        mark = Mark(product=event.product, expiry=event.expiry, day=event.day, mtm=ruling.mtm, source="override")
        mark = _carrying(mark, previous)
    else:
        original = standing.original_mtm if standing.overrides else standing.mtm
        mark = standing.but(mtm=ruling.mtm, source="override", original_mtm=original)
    return _with_given(mark.but(overrides=(*mark.overrides, ruling)), ruling.volatility)


def _carrying(mark: Mark, previous: Mark | None) -> Mark:
    """Appendix I 2.4: start with the previous day's volatility."""
    if previous and previous.volatility:
        return mark.but(volatility=previous.volatility, volatility_method="previous")
    return mark


def _with_given(mark: Mark, volatility: Decimal | None) -> Mark:
    return mark.but(volatility=volatility, volatility_method="given") if volatility else mark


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
        check_price(f"The {name} at {snapshot.time}", price)
    if snapshot.bid is not None and snapshot.offer is not None and snapshot.bid > snapshot.offer:
        raise Refused(
            "crossed_snapshot",
            f"At {snapshot.time} the bid of {rand(snapshot.bid)} is above the offer of "
            f"{rand(snapshot.offer)}. Check whether the two are swapped.",
        )
