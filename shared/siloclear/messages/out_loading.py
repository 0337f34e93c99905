"""Collecting the grain behind a receipt: instructions, slots, trucks and stoppages (Appendix C 8 and 9)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Record, Role
from siloclear.messages.fields import Code, Day, Moment, ReceiptNumber, Text, Tons

Ending = Literal["completed", "withdrawn", "lapsed", "cash_settled"]
StoppageKind = Literal["delay", "emergency_maintenance", "force_majeure"]
Trucks = Annotated[int, Field(ge=0, le=1000)]


class Instruction(Record):
    """A holder's request to out-load one receipt."""

    instruction: str
    receipt: str
    account: str
    silo: str
    operator: str
    product: str
    grade: str
    origin: str
    status: Literal["open", Ending] = "open"
    tons: Decimal
    """As presented. The four figures that follow always add up to it."""
    tons_left: Decimal
    tons_loaded: Decimal = Decimal(0)
    tons_to_folio: Decimal = Decimal(0)
    tons_cash_settled: Decimal = Decimal(0)
    presented_at: datetime
    answer_due: datetime
    answered_at: datetime | None = None
    answer_late: bool = False
    proposed_days: tuple[date, ...] = ()
    odd_tons_to_folio: bool = True
    remove_by: date
    overdue: bool = False
    hedging_month: str | None = None
    """The month whose reserved slots it may book."""
    bookings: int = 0
    """How many it has ever had."""
    trucks_booked: int = 0
    """Those still to come."""
    trucks_waiting: int = 0
    ended_at: datetime | None = None


class Booking(Record):
    """One truck's slot."""

    booking: str
    instruction: str
    account: str
    silo: str
    operator: str
    day: date
    slot: int
    reserved: bool
    booked_at: datetime
    status: Literal["booked", "loaded", "missed", "postponed", "cancelled"] = "booked"
    tons: Decimal | None = None
    grade: str | None = None
    registration: str | None = None
    storage: Decimal | None = None
    """What the holder owes on the load. Empty for a loaded truck only if a tariff was missing."""
    grade_adjustment: Decimal | None = None
    """What the storage operator owes the holder. Negative if the holder got the better grade."""


class FreeSlots(Record):
    """A silo's day, as anyone may see it."""

    silo: str
    day: date
    slots: int
    free: int
    free_reserved: int
    """Besides `free`, and only for instructions given in the window of `hedging_month`."""
    hedging_month: str | None


class Stoppage(Record):
    stoppage: str
    silo: str
    operator: str
    kind: StoppageKind
    reason: str
    since: date
    until: date | None = None

    def covers(self, day: date) -> bool:
        return self.since <= day <= (self.until or date.max)


class HolderCommand(Command):
    """A member acts for its own accounts."""

    roles = frozenset({Role.MEMBER})


class SiloCommand(Command):
    """A storage operator acts for its own silos."""

    roles = frozenset({Role.STORAGE_OPERATOR})


class PresentReceipt(HolderCommand):
    type: Literal["PresentReceipt"] = "PresentReceipt"
    instruction: Code
    account: Code
    receipt: ReceiptNumber


class AnswerInstruction(SiloCommand):
    """A proposal holds no slot. The holder books."""

    type: Literal["AnswerInstruction"] = "AnswerInstruction"
    instruction: Code
    proposed_days: Annotated[tuple[Day, ...], Field(min_length=1, max_length=100)]
    odd_tons_to_folio: bool = True


class EndInstruction(Command):
    """Frees what is left of the receipt."""

    roles = frozenset({Role.MEMBER, Role.STORAGE_OPERATOR})

    type: Literal["EndInstruction"] = "EndInstruction"
    instruction: Code


class PublishSlots(SiloCommand):
    """For each business day that has none yet. `reserved` is per day, to group a hedging month's share."""

    type: Literal["PublishSlots"] = "PublishSlots"
    silo: Code
    first_day: Day
    last_day: Day
    reserved: Trucks | None = None


class BookSlots(HolderCommand):
    """The earliest free slots. Reserved ones that cannot be given yet go on the waiting list."""

    type: Literal["BookSlots"] = "BookSlots"
    instruction: Code
    trucks: Annotated[Trucks, Field(ge=1)]
    from_day: Day | None = None
    reserved: bool = False


class SetFolioSlots(SiloCommand):
    """How many of a day's open slots are taken by owners who have no exchange receipt."""

    type: Literal["SetFolioSlots"] = "SetFolioSlots"
    silo: Code
    day: Day
    trucks: Trucks


class CancelBooking(HolderCommand):
    type: Literal["CancelBooking"] = "CancelBooking"
    booking: ReceiptNumber


class RecordTruck(SiloCommand):
    """`tons` is the net weight. Give `grade` only if it is not the receipt's."""

    type: Literal["RecordTruck"] = "RecordTruck"
    booking: ReceiptNumber
    tons: Tons
    grade: Code | None = None
    registration: Code | None = None


class DeclareStoppage(SiloCommand):
    """Every role can read the reason. `began_at` is now, unless it is given."""

    type: Literal["DeclareStoppage"] = "DeclareStoppage"
    stoppage: Code
    silo: Code
    kind: StoppageKind
    reason: Text
    began_at: Moment | None = None


class EndStoppage(SiloCommand):
    """Today is its last day."""

    type: Literal["EndStoppage"] = "EndStoppage"
    stoppage: Code


class InstructionChanged(Event):
    type: Literal["InstructionChanged"] = "InstructionChanged"
    instruction: Instruction


class BookingChanged(Event):
    type: Literal["BookingChanged"] = "BookingChanged"
    booking: Booking


class SlotsChanged(Event):
    type: Literal["SlotsChanged"] = "SlotsChanged"
    slots: FreeSlots


class StoppageChanged(Event):
    type: Literal["StoppageChanged"] = "StoppageChanged"
    stoppage: Stoppage


COMMANDS = (
    PresentReceipt,
    AnswerInstruction,
    EndInstruction,
    PublishSlots,
    BookSlots,
    SetFolioSlots,
    CancelBooking,
    RecordTruck,
    DeclareStoppage,
    EndStoppage,
)
EVENTS = (InstructionChanged, BookingChanged, SlotsChanged, StoppageChanged)
