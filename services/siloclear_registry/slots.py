"""A silo's slots, and the share reserved after a hedging month (Appendix C 9.1, 9.2 and 9.6)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import islice
from math import ceil
from typing import Self

from siloclear.messages.base import Record, Refused
from siloclear.messages.out_loading import FreeSlots, PublishSlots
from siloclear.messages.reference import Silo
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import day_of, expiry_of, moment, month_start

FURTHEST_DAYS = 370


class SlotDay(Record):
    """Slots are numbered from 1, and the reserved ones come first."""

    silo: str
    day: date
    slots: int
    hedging_month: str | None = None
    reserved: int = 0
    released: bool = False
    taken: tuple[int, ...] = ()
    folio: tuple[int, ...] = ()
    """Those of `taken` that went to owners without a receipt."""

    def _pool(self, reserved: bool) -> range:
        kept = 0 if self.released else self.reserved
        return range(1, kept + 1) if reserved else range(kept + 1, self.slots + 1)

    def free(self, reserved: bool) -> Iterator[int]:
        taken = set(self.taken)
        return (slot for slot in self._pool(reserved) if slot not in taken)

    def count_free(self, reserved: bool) -> int:
        pool = self._pool(reserved)
        return len(pool) - sum(slot in pool for slot in self.taken)

    def taking(self, slots: Sequence[int]) -> Self:
        taken = (*self.taken, *slots)
        assert len(set(taken)) == len(taken), f"a slot at {self.silo} on {self.day} would be booked twice"
        return self.but(taken=taken)

    def freeing(self, slots: Sequence[int]) -> Self:
        return self.but(taken=tuple(slot for slot in self.taken if slot not in slots))

    def in_public(self) -> FreeSlots:
        return FreeSlots(
            silo=self.silo,
            day=self.day,
            slots=self.slots,
            free=self.count_free(reserved=False),
            free_reserved=self.count_free(reserved=True),
            hedging_month=self.hedging_month,
        )


class Waiting(Record):
    instruction: str
    from_day: date


class Reservation(Record):
    """One silo's reserved slots of one hedging month, across all products (Appendix C 9.6.3)."""

    silo: str
    hedging_month: str
    trucks: dict[str, int] = {}  # noqa: RUF012
    """By main account, so that sub-accounts share one allowance."""
    waiting: tuple[Waiting, ...] = ()

    def counting(self, holder: str, trucks: int) -> Self:
        return self.but(trucks=self.trucks | {holder: self.trucks.get(holder, 0) + trucks})

    def allowance(self, rulebook: Rulebook, holder: str) -> int:
        """Appendix C 9.6.7."""
        most = rulebook.figures.out_loading.first_trucks.on(month_start(self.hedging_month))
        return max(most - self.trucks.get(holder, 0), 0)


def reserved_period(rulebook: Rulebook, month: str) -> tuple[date, date]:
    """Appendix C 9.6.5."""
    closes = rulebook.figures.out_loading.window_closes.on(month_start(month))
    return month_start(month).replace(day=closes), month_start(month, 1).replace(day=closes)


def release_time(rulebook: Rulebook, month: str) -> datetime:
    """Appendix C 9.6.8."""
    day = rulebook.calendar.on_or_before(reserved_period(rulebook, month)[0])
    return moment(day, rulebook.figures.out_loading.close_of_business.on(day))


def window_at(rulebook: Rulebook, at: datetime) -> str | None:
    """Appendix C 9.6.2: the hedging month whose reserved slots can be asked for at this moment."""
    day = day_of(at)
    month = expiry_of(day)
    opened = rulebook.calendar.is_hedging_month(month) and day.day >= rulebook.figures.out_loading.window_opens.on(day)
    return month if opened and at < release_time(rulebook, month) else None


def reserving_month(rulebook: Rulebook, day: date) -> str | None:
    """Appendix C 9.6.1 and 9.6.10."""
    for month in (expiry_of(month_start(expiry_of(day), -1)), expiry_of(day)):
        first, last = reserved_period(rulebook, month)
        if rulebook.calendar.is_hedging_month(month) and first <= day <= last:
            return month
    return None


def first_bookable_day(rulebook: Rulebook, at: datetime) -> date:
    day = day_of(at)
    return day if at < moment(day, rulebook.figures.out_loading.close_of_business.on(day)) else day + timedelta(days=1)


def published(rulebook: Rulebook, silo: Silo, command: PublishSlots, today: date) -> Iterator[SlotDay]:
    """Appendix C 9.1 and Appendix D 2.2: enough trucks to carry the silo's whole load-out rate."""
    if not today <= command.first_day <= command.last_day <= today + timedelta(days=FURTHEST_DAYS):
        raise Refused("bad_day", f"Give a first day from {today}, and a last day from then to {FURTHEST_DAYS} days on.")
    rules = rulebook.figures.out_loading
    for ordinal in range(command.first_day.toordinal(), command.last_day.toordinal() + 1):
        if rulebook.calendar.is_open(day := date.fromordinal(ordinal)):
            slots, month = ceil(silo.load_out_tons_per_day / rules.truck_tons.on(day)), reserving_month(rulebook, day)
            reserved = command.reserved
            if month is None:
                reserved = 0
            elif reserved is None:
                reserved = ceil(slots * rules.reserved_percent.on(month_start(month)) / 100)
            elif reserved > slots:
                raise Refused("bad_share", f"{silo.silo} has {slots} slots a day. Reserve no more than that.")
            yield SlotDay(silo=silo.silo, day=day, slots=slots, hedging_month=month, reserved=reserved)


def check_share(rulebook: Rulebook, month: str, days: Sequence[SlotDay]) -> None:
    """Appendix C 9.6.5: the operator chooses the days, and the share must hold for all that is published."""
    percent = rulebook.figures.out_loading.reserved_percent.on(month_start(month))
    reserved, slots = sum(day.reserved for day in days), sum(day.slots for day in days)
    if reserved * 100 < slots * percent:
        raise Refused(
            "bad_share",
            f"Only {reserved} of {slots} slots would be reserved for {month}, which is under {percent:f}%. "
            "Publish the days with the most reserved slots first.",
        )


def earliest(days: Sequence[SlotDay], trucks: int, reserved: bool) -> list[tuple[SlotDay, list[int]]]:
    """Appendix C 9.2. There may be fewer than were asked for."""
    found = []
    for day in days:
        if slots := list(islice(day.free(reserved), trucks)):
            found.append((day, slots))
            trucks -= len(slots)
    return found
