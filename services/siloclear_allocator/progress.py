"""How far a product's day has got, and which report of positions counts for it."""

from datetime import date, timedelta

from siloclear.draw import DayKeys
from siloclear.messages.base import Record, Refusal
from siloclear.messages.market import DayClosed
from siloclear.messages.orders import BookClosed
from siloclear.messages.positions import FuturesTrade, ReportCompleted


class Committed(Record):
    """Kept from the commitment on, so that a change of seed or beacon cannot break it."""

    day: date
    keys: DayKeys
    public_source: str


class Today(Record):
    """The day that started last."""

    day: date
    committed: Committed
    inputs_digest: str | None = None
    """Set when the inputs are fixed, if the draw then waits for a public value."""
    closed: DayClosed | None = None
    book: BookClosed | None = None
    waiting: bool = False
    blocked: bool = False
    allocated: bool = False

    @property
    def takes_reports(self) -> bool:
        """A report that follows the close also waits for the book's, which comes on another stream.

        Otherwise the race between those two would decide which positions the close used. It waits for the draw too,
        once the inputs are fixed.
        """
        if self.inputs_digest:
            return self.allocated
        return self.closed is None or self.book is not None


class FedTrade(Record):
    """A trade from the feed that no report has yet applied or superseded."""

    trade: FuturesTrade
    after_revision: int
    """Reports can wait their turn, and must not take in a trade that came after them."""


class Standing(Record):
    """What the running positions rest on."""

    report: ReportCompleted | None = None
    delivered: date | None = None
    """The last day whose allocation had lots or offsets."""
    reported_in_full: date = date.min
    """The last day whose positions came whole, and not by the feed."""
    last_revision: int = 0
    """Of the last report to arrive, applied or not."""

    def revision_for(self, day: date) -> int | None:
        return self.report.revision if self.report and self.report.day == day else None

    def first_unsettled(self, day: date) -> date:
        """A report for this day also ends the wait of the days since the last one."""
        return min(day, self.report.day + timedelta(days=1)) if self.report else date.min

    def objection_to(self, report: ReportCompleted) -> Refusal | None:
        if self.delivered and report.day <= self.delivered:
            since = f"the deliveries of {self.delivered} were allocated"
        elif self.report and report.day < self.report.day:
            since = f"those for {self.report.day}"
        else:
            return None
        return Refusal(
            code="report_too_late",
            reason=f"The {report.product} positions for {report.day} came after {since}, and were not "
            "applied. Put any correction in the next day's report.",
        )
