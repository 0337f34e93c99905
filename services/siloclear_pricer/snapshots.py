"""Takes the snapshots from the time-stamped feed, once their instants are known (Appendix I 1, step 1)."""

from collections.abc import Sequence
from datetime import datetime

from siloclear.messages.base import Record, Refused
from siloclear.messages.market_data import FeedWasDown, FutureQuoted, FutureTraded
from siloclear.messages.prices import Snapshot
from siloclear.rulebook.timetable import SECOND


class Reading(Record):
    """The last quote, or trade, that a snapshot so many seconds into the window would be the first to see.

    Instants are whole seconds, so nothing else of the feed can matter, and nothing else is kept.
    """

    second: int
    seen: FutureQuoted | FutureTraded


def reading(seen: FutureQuoted | FutureTraded, window_opens: datetime) -> Reading:
    return Reading(second=max(0, -((window_opens - seen.at) // SECOND)), seen=seen)


def snapshots_at(instants: Sequence[datetime], readings: Sequence[Reading]) -> tuple[Snapshot, ...]:
    """Of one contract."""
    latest_first = sorted((it.seen for it in readings), key=lambda seen: seen.at, reverse=True)

    def taken(instant: datetime) -> Snapshot:
        known = [seen for seen in latest_first if seen.at <= instant]
        last = next((seen.price for seen in known if isinstance(seen, FutureTraded)), None)
        bid, offer = next(((seen.bid, seen.offer) for seen in known if isinstance(seen, FutureQuoted)), (None, None))
        return Snapshot(time=instant.time(), last=last, bid=bid, offer=offer)

    return tuple(map(taken, instants))


def check_none_missing(instants: Sequence[datetime], outages: Sequence[FeedWasDown]) -> None:
    for instant in instants:
        if any(outage.since <= instant <= outage.at for outage in outages):
            raise Refused("missing_snapshot", f"The feed was down at {instant:%H:%M:%S}. Give the MTM.")
