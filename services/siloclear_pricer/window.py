"""One snapshot in each minute of the window (Appendix I 1)."""

from collections.abc import Sequence
from datetime import datetime

from siloclear.messages.base import Refused
from siloclear.messages.prices import Snapshot
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear.rulebook.marking import MINUTE, SNAPSHOTS


def one_a_minute(snapshots: Sequence[Snapshot], opens: datetime) -> list[Snapshot]:
    """In order of time. A time with no zone is Johannesburg's."""

    def minute(snapshot: Snapshot) -> int:
        taken = datetime.combine(opens.date(), snapshot.time, snapshot.time.tzinfo or JOHANNESBURG)
        return (taken - opens) // MINUTE

    ordered = sorted(snapshots, key=minute)
    if [minute(snapshot) for snapshot in ordered] != list(range(SNAPSHOTS)):
        given = ", ".join(str(snapshot.time) for snapshot in ordered) or "none"
        raise Refused(
            "snapshots_not_one_a_minute",
            f"The MTM of {opens.date()} needs one snapshot in each of the five minutes from {opens:%H:%M} to "
            f"{opens + SNAPSHOTS * MINUTE:%H:%M}. Given: {given}. Correct the snapshots, or give the MTM.",
        )
    return ordered
