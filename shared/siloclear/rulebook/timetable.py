"""When each phase of a business day begins."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from siloclear.messages.market import Phase
from siloclear.rulebook.calendar import moment
from siloclear.rulebook.figures import DayTimes

SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class Timetable:
    """A message stamped at the closing second is in time, so each `_late` is the second after."""

    start: datetime
    bids_open: datetime
    bids_late: datetime
    notices_late: datetime
    trading_opens: datetime
    early_window_ends: datetime
    trading_closes: datetime
    payment_late: datetime
    release: datetime

    @property
    def close(self) -> datetime:
        return max(self.bids_late, self.notices_late)

    def phases(self, options_expire: bool = False) -> list[tuple[datetime, Phase]]:
        phases = [
            (self.start, Phase.START),
            (self.bids_open, Phase.OPEN),
            *([(self.early_window_ends + SECOND, Phase.EARLY_MARK)] if options_expire else []),
            (self.trading_closes + SECOND, Phase.TRADING_CLOSED),
            (self.payment_late, Phase.PAYMENT_DUE),
            (self.release, Phase.RELEASE),
            (self.close, Phase.CLOSE),
        ]
        return sorted(phases, key=lambda phase: phase[0])


def timetable(times: DayTimes, day: date, extension: timedelta = timedelta()) -> Timetable:
    trading_closes = moment(day, times.trading_closes.on(day))
    return Timetable(
        start=moment(day, time.min),
        bids_open=moment(day, times.bids_open.on(day)),
        bids_late=moment(day, times.bids_close.on(day)) + extension + SECOND,
        notices_late=moment(day, times.notices_close.on(day)) + extension + SECOND,
        trading_opens=moment(day, times.trading_opens.on(day)),
        early_window_ends=trading_closes - timedelta(minutes=times.early_mark_minutes.on(day)),
        trading_closes=trading_closes,
        payment_late=moment(day, times.payment_due.on(day)) + SECOND,
        release=moment(day, times.release.on(day)),
    )
