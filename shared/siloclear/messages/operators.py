"""Storage operators: their approval, and the controls on what they issue (Appendices C and D)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Given, Record, Role
from siloclear.messages.fields import FIRST_YEAR, LAST_YEAR, Code, Rand, Text, Tons

MOST_SILOS = 500
Years = Annotated[int, Field(ge=0, le=999)]
Serial = Annotated[int, Field(ge=0, lt=10**15)]


class Standing(Given):
    """What an operator declares of itself. It is confidential. Years are whole years, completed."""

    net_worth: Rand
    track_record_years: Years
    registered_in_south_africa: bool


class Site(Given):
    """What an operator declares of a silo. Tons are in maize equivalent. `lease_years` counts unless it is owned."""

    capacity_tons: Tons
    load_out_tons_per_day: Tons
    road_access: bool
    owned: bool
    lease_years: Years = 0


class ProposedSilo(Site):
    silo: Code
    products: Annotated[tuple[Code, ...], Field(min_length=1, max_length=100)]


class Unmet(Record):
    clause: str
    reason: str


class NumberRange(Record):
    prefix: str
    first: int
    last: int


class StorageOperator(Record):
    """What the whole market may know."""

    operator: str
    approved: bool = True
    cap_tons: Decimal | None = None


class OperatorFile(StorageOperator):
    """For the operator and the exchange alone."""

    standing: Standing | None = None
    unmet: tuple[Unmet, ...] = ()
    """What that standing fell short of when it was declared."""
    ranges: tuple[NumberRange, ...] = ()
    issuers: tuple[str, ...] | None = None


class Application(Record):
    """As it is published to the members."""

    application: str
    kind: Literal["approval", "deregistration"]
    operator: str
    proposed: tuple[ProposedSilo, ...] = ()
    leaving: tuple[str, ...] = ()
    """The silos to be deregistered. With none, it is the operator and all its silos."""
    at: datetime
    comments_until: date
    status: Literal["open_for_comment", "awaiting_decision", "granted", "rejected", "withdrawn"] = "open_for_comment"
    ended_at: datetime | None = None
    reason: str | None = None


class ApplicationFile(Application):
    standing: Standing | None = None


class Comment(Record):
    comment: str
    application: str
    member: str
    objection: bool
    text: str
    at: datetime


class OperatorsCommand(Command):
    """A storage operator acts for itself, and no other."""

    roles = frozenset({Role.STORAGE_OPERATOR})
    operator: Code


class ApplyForApproval(OperatorsCommand):
    """For a new operator, more silos, or more products at a silo. A refusal lists every requirement that fails."""

    type: Literal["ApplyForApproval"] = "ApplyForApproval"
    application: Code
    standing: Standing
    silos: Annotated[tuple[ProposedSilo, ...], Field(min_length=1, max_length=MOST_SILOS)]


class CommentOnApplication(Command):
    type: Literal["CommentOnApplication"] = "CommentOnApplication"
    roles = frozenset({Role.MEMBER})
    comment: Code
    application: Code
    text: Text
    objection: bool = False


class DecideApplication(Command):
    """`reason` is published, and carries any conditions."""

    type: Literal["DecideApplication"] = "DecideApplication"
    application: Code
    granted: bool
    reason: Text | None = None


class WithdrawApplication(Command):
    type: Literal["WithdrawApplication"] = "WithdrawApplication"
    roles = frozenset({Role.STORAGE_OPERATOR})
    application: Code


class ApproveSeason(Command):
    """`season` is the year in which the product's marketing season starts."""

    type: Literal["ApproveSeason"] = "ApproveSeason"
    silo: Code
    product: Code
    season: Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]


class DeclareStanding(OperatorsCommand):
    type: Literal["DeclareStanding"] = "DeclareStanding"
    standing: Standing


class AllocateNumbers(Command):
    """Receipt numbers that are the prefix and then a number from `first` to `last`."""

    type: Literal["AllocateNumbers"] = "AllocateNumbers"
    operator: Code
    prefix: Code | None = None
    first: Serial
    last: Serial


class ListIssuers(OperatorsCommand):
    """Replaces the list of those who may issue the operator's receipts. With an empty list, nobody may."""

    type: Literal["ListIssuers"] = "ListIssuers"
    issuers: Annotated[tuple[Code, ...], Field(max_length=1000)]


class CapTonnage(Command):
    """The most tons that the operator may have on live receipts. Null lifts the cap."""

    type: Literal["CapTonnage"] = "CapTonnage"
    operator: Code
    cap_tons: Annotated[Tons, Field(ge=0)] | None


class OperatorRecorded(Event):
    type: Literal["OperatorRecorded"] = "OperatorRecorded"
    operator: OperatorFile


class ApplicationChanged(Event):
    type: Literal["ApplicationChanged"] = "ApplicationChanged"
    application: ApplicationFile


class CommentMade(Event):
    type: Literal["CommentMade"] = "CommentMade"
    comment: Comment
