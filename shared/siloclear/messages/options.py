"""Option positions and their exercise (section 6). Like futures positions, they pass through the registry."""

from datetime import date, datetime
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from siloclear.messages.base import Command, Event, Given, Record, Role
from siloclear.messages.fields import Code, Count, Day, Expiry, OptionKind, Price, Rand
from siloclear.messages.positions import MOST_POSITIONS

MOST_EXERCISED = 2_000
"""In one request. Each contract is a draw, and the proof travels whole."""

Outcome = Literal["exercised", "assigned", "abandoned", "released", "lapsed"]


class Series(NamedTuple):
    """`expiry` is the month of the underlying future."""

    expiry: str
    kind: OptionKind
    strike: int

    def __str__(self) -> str:
        return f"{self.expiry} {self.strike} {self.kind}"


class InSeries(Record):
    expiry: str
    kind: OptionKind
    strike: int

    @property
    def series(self) -> Series:
        return Series(self.expiry, self.kind, self.strike)


class GivenSeries(Given):
    expiry: Expiry
    kind: OptionKind
    strike: Price


class GivenOptionPosition(GivenSeries):
    account: Code
    contracts: Count


class ReportOptionPositions(Command):
    """All of a product's option positions, leaving out that day's exercises and abandonments."""

    type: Literal["ReportOptionPositions"] = "ReportOptionPositions"
    product: Code
    day: Day
    positions: Annotated[tuple[GivenOptionPosition, ...], Field(max_length=MOST_POSITIONS)]


class RecordOptionTrade(GivenSeries, Command):
    """One option trade from the trading system's feed. The premium is in whole rand per contract."""

    type: Literal["RecordOptionTrade"] = "RecordOptionTrade"
    trade: Code
    product: Code
    day: Day
    buyer: Code
    seller: Code
    contracts: Count
    premium: Rand


class HoldersRequest(GivenSeries, Command):
    roles = frozenset({Role.MEMBER})

    account: Code
    product: Code
    contracts: Count


class ExerciseOptions(HoldersRequest):
    """Turns long options into futures at the strike. Writers are drawn at once, and it cannot be undone."""

    type: Literal["ExerciseOptions"] = "ExerciseOptions"


class AbandonOptions(HoldersRequest):
    """Gives long options up for nothing. Writers are drawn and released at once, and it cannot be undone."""

    type: Literal["AbandonOptions"] = "AbandonOptions"


class OptionPosition(InSeries):
    product: str
    account: str
    contracts: int
    """A holder's is positive, and a writer's negative."""


class OptionTrade(InSeries):
    trade: str
    product: str
    day: date
    at: datetime
    buyer: str
    seller: str
    contracts: int
    premium: int


class Assignment(InSeries):
    """What an exercise, an abandonment or the expiry did to one account."""

    product: str
    day: date
    number: int
    """The request's: 1, 2, 3 and so on within the product's day. It is 0 at expiry."""
    account: str
    outcome: Outcome
    options: int
    """Added to the option position."""
    futures: int
    """Added to the futures position, at the strike."""
    pseudonym: str | None = None
    """A drawn writer's name in the proof."""


class OptionTradeRecorded(Event):
    type: Literal["OptionTradeRecorded"] = "OptionTradeRecorded"
    trade: OptionTrade


class OptionsReported(Event):
    """A chunk of a report. No account and series comes twice in one report, and each series nets to zero."""

    type: Literal["OptionsReported"] = "OptionsReported"
    positions: tuple[OptionPosition, ...]


class OptionReportCompleted(Event):
    type: Literal["OptionReportCompleted"] = "OptionReportCompleted"
    product: str
    day: date
    count: int


class ExerciseRequested(InSeries, Event):
    """The allocator knows the positions, and answers with `RequestDecided`."""

    type: Literal["ExerciseRequested"] = "ExerciseRequested"
    ticket: str
    account: str
    contracts: int
    abandon: bool = False


class OptionPositionsChanged(Event):
    """A chunk of the positions that changed. One of 0 contracts is gone."""

    type: Literal["OptionPositionsChanged"] = "OptionPositionsChanged"
    positions: tuple[OptionPosition, ...]


class OptionsAssigned(Event):
    """A chunk. Only an expiry's rows are ever stated again, and one of 0 options is then withdrawn."""

    type: Literal["OptionsAssigned"] = "OptionsAssigned"
    assignments: tuple[Assignment, ...]


class AssignmentCommitted(Event):
    """Binds the allocator to the secret of the day's draws among writers, before the day's first request."""

    type: Literal["AssignmentCommitted"] = "AssignmentCommitted"
    product: str
    day: date
    commitment: str


class AssignmentProved(Event):
    """After the close, when the secret can no longer help anyone."""

    type: Literal["AssignmentProved"] = "AssignmentProved"
    product: str
    day: date
    number: int
    proof: str
    """A whole draw.json."""
