"""The part of the registry's store that out-loading uses. Every search here is by an index."""

from datetime import UTC, date, datetime
from typing import Literal

from siloclear.messages.base import Record
from siloclear.messages.out_loading import (
    Booking,
    BookingChanged,
    Instruction,
    InstructionChanged,
    SlotsChanged,
    Stoppage,
    StoppageChanged,
)
from siloclear.messages.storage_money import CashSettlement, StorageTerms
from siloclear.rulebook.calendar import day_of
from siloclear.runtime import Store, key_of
from siloclear_registry.compensation import NearMark
from siloclear_registry.slots import Reservation, SlotDay


class Deadline(Record):
    at: datetime
    kind: Literal["answer", "day_end", "release", "removal"]
    subject: tuple[str, ...]


def _sortable(at: datetime) -> str:
    return at.astimezone(UTC).isoformat(timespec="microseconds")


class OutLoadingTables:
    def __init__(self, store: Store) -> None:
        self._emit, table = store.emit, store.table
        self.instructions = table(
            "instructions",
            Instruction,
            lambda it: it.instruction,
            receipt=lambda it: it.receipt,
            open_at=lambda it: it.silo if it.status == "open" else None,
        )
        self.bookings = table(
            "bookings",
            Booking,
            lambda it: it.booking,
            instruction=lambda it: it.instruction,
            awaited_on=lambda it: key_of(it.silo, it.day) if it.status == "booked" else None,
        )
        self.slot_days = table("slot_days", SlotDay, lambda it: key_of(it.silo, it.day))
        self.reservations = table("reservations", Reservation, lambda it: key_of(it.silo, it.hedging_month))
        self.stoppages = table(
            "stoppages",
            Stoppage,
            lambda it: it.stoppage,
            silo=lambda it: it.silo,
            until=lambda it: str(it.until or date.max),
        )
        self.storage_terms = table(
            "storage_terms", StorageTerms, lambda it: key_of(it.silo, it.product, it.effective_from)
        )
        self.cash_settlements = table("cash_settlements", CashSettlement, lambda it: it.settlement)
        self.near_marks = table("near_marks", NearMark, lambda it: key_of(it.product, it.day))
        self.deadlines = table("loading_deadlines", Deadline, lambda it: key_of(_sortable(it.at), it.kind, *it.subject))

    def put_instruction(self, instruction: Instruction) -> None:
        self.instructions.put(instruction)
        self._emit(InstructionChanged(instruction=instruction))

    def put_booking(self, booking: Booking) -> None:
        self.bookings.put(booking)
        self._emit(BookingChanged(booking=booking))

    def put_slots(self, day: SlotDay) -> None:
        self.slot_days.put(day)
        self._emit(SlotsChanged(slots=day.in_public()))

    def put_stoppage(self, stoppage: Stoppage) -> None:
        self.stoppages.put(stoppage)
        self._emit(StoppageChanged(stoppage=stoppage))

    async def days_at(self, silo: str, first: date, last: date) -> list[SlotDay]:
        return await self.slot_days.where("key BETWEEN ? AND ?", key_of(silo, first), key_of(silo, last))

    async def reservation(self, silo: str, month: str) -> Reservation:
        return await self.reservations.get(key_of(silo, month)) or Reservation(silo=silo, hedging_month=month)

    async def bookings_of(self, instruction: Instruction) -> list[Booking]:
        return await self.bookings.where("instruction = ?", instruction.instruction)

    async def stoppages_since(self, silo: str, day: date) -> list[Stoppage]:
        return await self.stoppages.where("silo = ? AND until >= ?", silo, str(day))

    async def stoppages_of(self, instruction: Instruction) -> list[Stoppage]:
        return await self.stoppages_since(instruction.silo, day_of(instruction.presented_at))

    async def terms_at(self, silo: str, product: str) -> list[StorageTerms]:
        first, last = (key_of(silo, product, day) for day in (date.min, date.max))
        return await self.storage_terms.where("key BETWEEN ? AND ?", first, last)

    async def next_deadline(self, now: datetime) -> Deadline | None:
        """The earliest, if its time has come."""
        found = await self.deadlines.first()
        return found if found and found.at <= now else None
