"""An instruction to out-load, from its presentation to its end (Appendix C 8.3, 9.5 and 9.6.4)."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from math import ceil
from typing import Literal

from siloclear.messages.base import Refused
from siloclear.messages.out_loading import Booking, DeclareStoppage, Instruction, Stoppage
from siloclear.messages.receipts import Receipt
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import day_of
from siloclear_registry.slots import window_at

Outlet = Literal["tons_loaded", "tons_to_folio", "tons_cash_settled"]


def presented(rulebook: Rulebook, name: str, receipt: Receipt, operator: str, at: datetime) -> Instruction:
    day = day_of(at)
    return Instruction(
        instruction=name,
        receipt=receipt.receipt,
        account=receipt.holder,
        silo=receipt.silo,
        operator=operator,
        product=receipt.product,
        grade=receipt.grade,
        origin=receipt.origin,
        tons=receipt.tons,
        tons_left=receipt.tons,
        presented_at=at,
        answer_due=at + timedelta(hours=rulebook.figures.out_loading.answer_hours.on(day)),
        remove_by=removal_limit(rulebook, day, (), day),
        hedging_month=window_at(rulebook, at),
    )


def removal_limit(rulebook: Rulebook, notice: date, stoppages: Sequence[Stoppage], today: date) -> date:
    """Appendix C 9.5 and 8.3. The days on which the silo has been stopped so far do not count."""
    day, left = notice, rulebook.figures.out_loading.removal_business_days.on(notice)
    while left:
        day = rulebook.calendar.shift(day, 1)
        if day > today or not any(stoppage.covers(day) for stoppage in stoppages):
            left -= 1
    return day


def check_open(instruction: Instruction) -> None:
    if instruction.status != "open":
        raise Refused(
            "instruction_ended",
            f"Instruction {instruction.instruction} has ended ({instruction.status}). Use one that is open.",
        )


def trucks_unbooked(rulebook: Rulebook, instruction: Instruction, day: date) -> int:
    """Nobody may hold more slots than their grain can fill."""
    needed = ceil(instruction.tons_left / rulebook.figures.out_loading.truck_tons.on(day))
    return max(needed - instruction.trucks_booked, 0)


def check_tons(instruction: Instruction, tons: Decimal) -> None:
    if not 0 < tons <= instruction.tons_left:
        raise Refused(
            "bad_tons",
            f"Receipt {instruction.receipt} has {instruction.tons_left:f} t left. Give more than 0 t, up to that.",
        )


def check_truck(rulebook: Rulebook, booking: Booking, tons: Decimal, today: date) -> None:
    """A slot that counts as missed can still be recorded, since the record may only be late."""
    if booking.status in ("loaded", "cancelled"):
        raise Refused("booking_ended", f"Booking {booking.booking} is already {booking.status}. Check the number.")
    if today < booking.day:
        raise Refused("too_early", f"Booking {booking.booking} is for {booking.day}. Record its truck then.")
    heaviest = rulebook.figures.out_loading.heaviest_load_tons.on(booking.day)
    if tons > heaviest:
        raise Refused("bad_tons", f"A truck takes at most {heaviest:f} t. Check the net weight of {tons:f} t.")


def is_unaccounted(booking: Booking, today: date) -> bool:
    """Its truck may have come and gone without a record, so the receipt may show grain that has left."""
    return booking.day <= today and booking.status not in ("loaded", "cancelled")


def drawn(instruction: Instruction, receipt: Receipt, tons: Decimal, outlet: Outlet) -> tuple[Instruction, Receipt]:
    """Both after some tons have left the receipt. An empty receipt is cancelled (Appendix E)."""
    assert receipt.instruction == instruction.instruction, f"{receipt.receipt} is not presented"
    assert 0 < tons <= receipt.tons == instruction.tons_left, f"{receipt.receipt} cannot give {tons} t"
    left = receipt.tons - tons
    after = instruction.but(tons_left=left, **{outlet: getattr(instruction, outlet) + tons})
    assert after.tons == left + after.tons_loaded + after.tons_to_folio + after.tons_cash_settled
    return after, receipt.but(tons=left) if left else receipt.but(tons=left, status="cancelled", instruction=None)


def odd_tons(rulebook: Rulebook, instruction: Instruction, day: date) -> Decimal:
    """Appendix C 9.5: what does not make up a contract."""
    return instruction.tons_left % rulebook.products[instruction.product].contract_tons.on(day)


def check_stoppage(rulebook: Rulebook, command: DeclareStoppage, at: datetime) -> None:
    """Appendix C 8.3."""
    began, hours = command.began_at or at, rulebook.figures.out_loading.force_majeure_notice_hours.on(day_of(at))
    if began > at:
        raise Refused("too_early", "A stoppage is declared once it has begun. Check `began_at`.")
    if command.kind == "force_majeure" and at - began > timedelta(hours=hours):
        raise Refused("too_late", f"Force majeure needs notice within {hours} hours. Declare this as a delay.")
