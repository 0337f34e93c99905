"""A market whose time has stood still must not be run through its deadlines by a forgotten flag."""

from datetime import datetime
from pathlib import Path

from siloclear.settings import Settings
from siloclear_cli.failures import Failure
from siloclear_cli.operations.status import market_time

MARKER = "time-held"


def hold_time(data: Path) -> None:
    (data / MARKER).touch(mode=0o600)
    (data / MARKER).write_text("This market was last on a manual clock, or has been restored from a backup.\n")


def check_clock(settings: Settings, now: datetime, catch_up: bool) -> None:
    data = settings.data
    if settings.clock == "manual":
        hold_time(data)
    elif (data / MARKER).exists():
        if not catch_up and (market := market_time(data, None)) and market.next_at <= now:
            raise Failure(
                f"The market in {data} stands at {market.now:%Y-%m-%d %H:%M}. On the wall clock it would at once pass "
                "every close and payment deadline since then, which cannot be undone. Give --manual-clock to go on "
                "from there, or --catch-up to let them pass."
            )
        (data / MARKER).unlink()
