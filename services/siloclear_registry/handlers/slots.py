"""Publishing, booking and giving up slots, and the waiting list (Appendix C 9.2, 9.3 and 9.6)."""

from collections.abc import Sequence
from datetime import date, datetime, time
from itertools import islice

from siloclear.messages.base import Refused
from siloclear.messages.out_loading import Booking, BookSlots, CancelBooking, Instruction, PublishSlots, SetFolioSlots
from siloclear.rulebook.calendar import day_of, moment
from siloclear.rulebook.storage import DAY
from siloclear.runtime import Request, Routes, key_of
from siloclear_registry import slots
from siloclear_registry.handlers.loading_access import open_instruction, own_booking, own_silo
from siloclear_registry.out_loading import trucks_unbooked
from siloclear_registry.out_loading_tables import Deadline
from siloclear_registry.slots import SlotDay, Waiting
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def publish(registry: RegistryStore, command: PublishSlots, request: Request) -> None:
    silo, rulebook, loading = (
        await own_silo(registry, command.silo, request.sender),
        registry.rulebook,
        registry.loading,
    )
    days = list(slots.published(rulebook, silo, command, day_of(request.at)))
    known = {it.day for it in await loading.days_at(silo.silo, command.first_day, command.last_day)}
    days = [it for it in days if it.day not in known]
    if not days:
        raise Refused("nothing_to_publish", "Every business day in that range has its slots. Give other days.")
    months = sorted({it.hedging_month for it in days if it.hedging_month})
    for month in months:
        period = [*days, *await loading.days_at(silo.silo, *slots.reserved_period(rulebook, month))]
        slots.check_share(rulebook, month, [it for it in period if it.hedging_month == month])
    for day in days:
        loading.put_slots(day)
    for month in months:
        await share_out(registry, silo.silo, month, request.at)
        if (release := slots.release_time(rulebook, month)) > request.at:
            loading.deadlines.put(Deadline(at=release, kind="release", subject=(silo.silo, month)))


@routes.command
async def book(registry: RegistryStore, command: BookSlots, request: Request) -> None:
    instruction, today = await open_instruction(registry, command.instruction, request.sender), day_of(request.at)
    first = max(command.from_day or today, slots.first_bookable_day(registry.rulebook, request.at))
    if first > instruction.remove_by:
        raise Refused("too_late", f"The grain must be out by {instruction.remove_by}. No later slot can be booked.")
    needed = trucks_unbooked(registry.rulebook, instruction, today)
    room = max(needed - instruction.trucks_waiting, 0) if command.reserved else needed
    if command.trucks > room:
        raise Refused("too_many_trucks", f"What is left of the receipt needs {room} more trucks. Book no more.")
    if command.reserved:
        await _join_waiting_list(registry, instruction, command.trucks, first, request.at)
        return
    days = await registry.loading.days_at(instruction.silo, first, instruction.remove_by)
    found = slots.earliest(days, command.trucks, reserved=False)
    if (free := sum(len(numbers) for _, numbers in found)) < command.trucks:
        raise Refused(
            "no_slots",
            f"{instruction.silo} has {free} free slots from {first} to {instruction.remove_by}. "
            "Book fewer, or ask its operator to publish more days.",
        )
    instruction = instruction.but(trucks_waiting=min(instruction.trucks_waiting, needed - command.trucks))
    await _give(registry, instruction, found, request.at, reserved=False)


async def _join_waiting_list(
    registry: RegistryStore, instruction: Instruction, trucks: int, first: date, at: datetime
) -> None:
    """Every request for reserved slots joins the list, and is served from it at once if it can be."""
    month = instruction.hedging_month
    if month is None or month != slots.window_at(registry.rulebook, at):
        raise Refused(
            "window_closed",
            "Reserved slots are for receipts that are presented and booked in a hedging month's window. "
            "Book open slots.",
        )
    if first > (last := slots.reserved_period(registry.rulebook, month)[1]):
        raise Refused("bad_day", f"The reserved slots of {month} end on {last}. Give an earlier day.")
    reservation = await registry.loading.reservation(instruction.silo, month)
    others = [it for it in reservation.waiting if it.instruction != instruction.instruction]
    waiting = (*others, Waiting(instruction=instruction.instruction, from_day=first))
    registry.loading.reservations.put(reservation.but(waiting=waiting))
    registry.loading.put_instruction(instruction.but(trucks_waiting=instruction.trucks_waiting + trucks))
    await share_out(registry, instruction.silo, month, at)


async def share_out(registry: RegistryStore, silo: str, month: str, at: datetime) -> None:
    """Appendix C 9.6.7 and 9.6.8: each holder's first trucks, and at the release the waiting list, and then all."""
    await _serve_waiting_list(registry, silo, month, at, capped=True)
    if at >= slots.release_time(registry.rulebook, month):
        await _serve_waiting_list(registry, silo, month, at, capped=False)
        for day in await registry.loading.days_at(silo, *slots.reserved_period(registry.rulebook, month)):
            if day.hedging_month == month and not day.released:
                registry.loading.put_slots(day.but(released=True))


async def _serve_waiting_list(registry: RegistryStore, silo: str, month: str, at: datetime, *, capped: bool) -> None:
    rulebook, loading = registry.rulebook, registry.loading
    reservation, still_waiting = await loading.reservation(silo, month), []
    period = await loading.days_at(silo, *slots.reserved_period(rulebook, month))
    days = {it.day: it for it in period if it.hedging_month == month}
    soonest = slots.first_bookable_day(rulebook, at)
    for waiting in reservation.waiting:
        instruction = await loading.instructions.require(waiting.instruction)
        holder, wanted = await _main_account(registry, instruction), instruction.trucks_waiting
        usable = [it for it in days.values() if max(waiting.from_day, soonest) <= it.day <= instruction.remove_by]
        trucks = min(wanted, reservation.allowance(rulebook, holder)) if capped else wanted
        found = slots.earliest(usable, trucks, reserved=True)
        if given := sum(len(numbers) for _, numbers in found):
            days |= await _give(registry, instruction.but(trucks_waiting=wanted - given), found, at, reserved=True)
            reservation = reservation.counting(holder, given)
        if given < wanted:
            still_waiting.append(waiting)
    loading.reservations.put(reservation.but(waiting=tuple(still_waiting)))


async def _main_account(registry: RegistryStore, instruction: Instruction) -> str:
    return (await registry.account(instruction.account)).parent or instruction.account


async def _give(
    registry: RegistryStore,
    instruction: Instruction,
    found: Sequence[tuple[SlotDay, list[int]]],
    at: datetime,
    *,
    reserved: bool,
) -> dict[date, SlotDay]:
    """Gives the days as they then stand."""
    loading, count, silo = registry.loading, instruction.bookings, await registry.silo(instruction.silo)
    days = {day.day: day.taking(numbers) for day, numbers in found}
    for day, numbers in found:
        loading.put_slots(days[day.day])
        ends = moment(day.day + DAY, time.min)
        loading.deadlines.put(Deadline(at=ends, kind="day_end", subject=(day.silo, str(day.day))))
        for slot in numbers:
            count += 1
            booking = Booking(
                booking=f"{instruction.instruction}-{count:03}",
                instruction=instruction.instruction,
                account=instruction.account,
                silo=silo.silo,
                operator=silo.operator,
                day=day.day,
                slot=slot,
                reserved=reserved,
                booked_at=at,
            )
            loading.put_booking(booking)
    booked = instruction.trucks_booked + count - instruction.bookings
    loading.put_instruction(instruction.but(bookings=count, trucks_booked=booked))
    return days


@routes.command
async def cancel(registry: RegistryStore, command: CancelBooking, request: Request) -> None:
    booking, instruction = await own_booking(registry, command.booking, request.sender)
    if booking.status != "booked":
        raise Refused("booking_ended", f"Booking {booking.booking} is already {booking.status}. Check the number.")
    if booking.day <= day_of(request.at):
        raise Refused("too_late", f"Booking {booking.booking} could be cancelled only before {booking.day}.")
    await give_up(registry, instruction, [booking], request.at)


async def give_up(registry: RegistryStore, instruction: Instruction, bookings: Sequence[Booking], at: datetime) -> None:
    """Stores the instruction without these bookings, and offers their slots to the waiting list."""
    loading = registry.loading
    loading.put_instruction(instruction.but(trucks_booked=instruction.trucks_booked - len(bookings)))
    for booking in bookings:
        loading.put_booking(booking.but(status="cancelled"))
        day = await loading.slot_days.require(key_of(booking.silo, booking.day))
        loading.put_slots(day.freeing([booking.slot]))
    if (month := instruction.hedging_month) and (reserved := sum(booking.reserved for booking in bookings)):
        reservation = await loading.reservation(instruction.silo, month)
        loading.reservations.put(reservation.counting(await _main_account(registry, instruction), -reserved))
        await share_out(registry, instruction.silo, month, at)


@routes.command
async def set_folio_slots(registry: RegistryStore, command: SetFolioSlots, request: Request) -> None:
    """Appendix C 9.6.9."""
    silo = await own_silo(registry, command.silo, request.sender)
    day = await registry.loading.slot_days.get(key_of(silo.silo, command.day))
    if day is None or day.day < day_of(request.at):
        raise Refused("bad_day", f"{silo.silo} has no slots to come on {command.day}. Give a published day.")
    day = day.freeing(day.folio)
    folio = tuple(islice(day.free(reserved=False), command.trucks))
    if len(folio) < command.trucks:
        raise Refused("no_slots", f"Other owners can have at most {len(folio)} slots on {day.day}. Give no more.")
    registry.loading.put_slots(day.taking(folio).but(folio=folio))


async def end_day(registry: RegistryStore, silo: str, day: date) -> None:
    """Appendix C 9.3. A slot lost to a stoppage is not the holder's fault."""
    loading = registry.loading
    stopped = any(stoppage.covers(day) for stoppage in await loading.stoppages_since(silo, day))
    for booking in await loading.bookings.where("awaited_on = ?", key_of(silo, day)):
        loading.put_booking(booking.but(status="postponed" if stopped else "missed"))
        instruction = await loading.instructions.require(booking.instruction)
        loading.put_instruction(instruction.but(trucks_booked=instruction.trucks_booked - 1))
