"""The market's days and their phases."""

from datetime import date, datetime
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Record
from siloclear.messages.fields import Moment, Text

Chances = Literal["per_constant", "proportional", "equal"]


class Phase(StrEnum):
    START = "start"
    OPEN = "open"
    EARLY_MARK = "early_mark"
    """Only on a day when options expire."""
    TRADING_CLOSED = "trading_closed"
    PAYMENT_DUE = "payment_due"
    RELEASE = "release"
    CLOSE = "close"


class DrawRules(Record):
    unit: Literal["notice", "receipt"]
    chances: Chances
    constant: int
    lot_contracts: int


class Session(Record):
    """One product's business day, with the calendar and the dated rules already looked up.

    The registry works it out once, so no two services can disagree about which rules applied.
    """

    product: str
    day: date
    delivery_day: date
    next_day: date
    contract_tons: int
    notice_expiry: str | None
    """The month that notices deliver against, or None when it is not a notice day."""
    notice_price_day: date
    order_expiry: str | None
    """The month that bids and offers refer to, or None when none are taken."""
    premiums: Literal["auction", "order_book"]
    efp_premium_invoiced: bool
    """Not in the auction's time, nor after the last trading day (Appendix F 2.2)."""
    draw: DrawRules
    last_trading_day_of: str | None = None
    last_notice_day_of: str | None = None

    def price_day(self, expiry: str) -> date:
        """The day whose MTM is invoiced: this one, or the last trading day after it (Appendix F 2.2)."""
        return self.notice_price_day if expiry == self.notice_expiry else self.day


class AdvanceClock(Command):
    """Begin, in order, every phase that is due by this time."""

    type: Literal["AdvanceClock"] = "AdvanceClock"
    to: Moment


class ExtendSession(Command):
    """Moves today's close of notices and of the book later."""

    type: Literal["ExtendSession"] = "ExtendSession"
    minutes: Annotated[int, Field(ge=1, le=24 * 60)]
    reason: Text


class SessionExtended(Event):
    type: Literal["SessionExtended"] = "SessionExtended"
    day: date
    minutes: int
    total_minutes: int
    reason: str
    by: str
    at: datetime


class MarketTime(Record):
    now: datetime
    """When the market was last moved. On the wall clock, that is the start of the last phase."""
    day: date
    phase: Phase | None
    next_phase: Phase
    next_at: datetime
    closes_at: datetime


class ClockAdvanced(Event):
    type: Literal["ClockAdvanced"] = "ClockAdvanced"
    time: MarketTime


class PhaseBegan(Event):
    type: Literal["PhaseBegan"] = "PhaseBegan"
    day: date
    phase: Phase
    at: datetime


class DayStarted(Event):
    """A product takes notices from now on. Its last close has been applied everywhere."""

    type: Literal["DayStarted"] = "DayStarted"
    session: Session


class DayClosed(Event):
    """No more notices or orders for this product today. `notices` is how many stand."""

    type: Literal["DayClosed"] = "DayClosed"
    session: Session
    at: datetime
    notices: int


class DayCompleted(Event):
    """The registry and the book have both applied this product's allocation."""

    type: Literal["DayCompleted"] = "DayCompleted"
    product: str
    day: date


class StepWaiting(Event):
    """What a step of the close still lacks, in words. Nothing, once it has run."""

    type: Literal["StepWaiting"] = "StepWaiting"
    service: str
    product: str
    day: date
    needs: tuple[str, ...]
