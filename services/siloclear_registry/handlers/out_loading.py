"""Presenting a receipt, and what then takes grain off it (Appendix C 8.3, 9.5 and 9.6.4; Appendix E)."""

from datetime import datetime, time
from decimal import Decimal

from siloclear.messages.base import Refused, Role
from siloclear.messages.out_loading import (
    AnswerInstruction,
    DeclareStoppage,
    Ending,
    EndInstruction,
    EndStoppage,
    Instruction,
    PresentReceipt,
    Stoppage,
)
from siloclear.rulebook.calendar import day_of, moment
from siloclear.rulebook.storage import DAY
from siloclear.rulebook.timetable import SECOND
from siloclear.runtime import Request, Routes, key_of
from siloclear_registry import out_loading
from siloclear_registry.handlers.admission import held_receipts
from siloclear_registry.handlers.loading_access import open_instruction, own_silo
from siloclear_registry.handlers.slots import give_up
from siloclear_registry.lodging import check_unencumbered
from siloclear_registry.out_loading import Outlet
from siloclear_registry.out_loading_tables import Deadline
from siloclear_registry.store import RegistryStore
from siloclear_registry.title import check_free

routes = Routes()

_CHANGES: dict[Outlet, str] = {
    "tons_loaded": "out_loaded",
    "tons_to_folio": "reverted_to_folio",
    "tons_cash_settled": "cash_settled",
}


@routes.command
async def present(registry: RegistryStore, command: PresentReceipt, request: Request) -> None:
    """At a deregistered silo too (Appendix D 4.5)."""
    holder, loading = await registry.account(command.account, request.sender), registry.loading
    (receipt,) = await held_receipts(registry, [command.receipt], holder, request.sender)
    check_free(receipt)
    check_unencumbered(receipt)
    if await loading.instructions.get(command.instruction):
        raise Refused("duplicate_instruction", f"Instruction {command.instruction} exists. Use each id once.")
    silo = await registry.silo(receipt.silo)
    instruction = out_loading.presented(registry.rulebook, command.instruction, receipt, silo.operator, request.at)
    registry.change(receipt.but(instruction=instruction.instruction), "presented", request.at)
    loading.put_instruction(instruction)
    loading.deadlines.put(Deadline(at=instruction.answer_due + SECOND, kind="answer", subject=(command.instruction,)))
    _watch_limit(registry, instruction)


def _watch_limit(registry: RegistryStore, instruction: Instruction) -> None:
    ends = moment(instruction.remove_by + DAY, time.min)
    registry.loading.deadlines.put(Deadline(at=ends, kind="removal", subject=(instruction.instruction,)))


@routes.command
async def answer(registry: RegistryStore, command: AnswerInstruction, request: Request) -> None:
    """Appendix C 9.6.4. A late answer is taken, and stays marked as late."""
    instruction = await open_instruction(registry, command.instruction, request.sender)
    for day in command.proposed_days:
        slots = await registry.loading.slot_days.get(key_of(instruction.silo, day))
        if slots is None or not day_of(request.at) <= day <= instruction.remove_by:
            raise Refused("bad_day", f"{day} cannot be booked. Propose published days up to {instruction.remove_by}.")
    answered_at = instruction.answered_at or request.at
    answered = instruction.but(
        answered_at=answered_at,
        answer_late=answered_at >= instruction.answer_due + SECOND,
        proposed_days=tuple(sorted(set(command.proposed_days))),
        odd_tons_to_folio=command.odd_tons_to_folio,
    )
    registry.loading.put_instruction(answered)


@routes.command
async def end(registry: RegistryStore, command: EndInstruction, request: Request) -> None:
    instruction = await open_instruction(registry, command.instruction, request.sender)
    if request.sender.role is Role.MEMBER and await _has_unaccounted_slots(registry, instruction, request.at):
        raise Refused(
            "trucks_unaccounted",
            f"A slot of {instruction.instruction} has come without a truck on record. "
            "Ask the storage operator to end the instruction.",
        )
    if request.sender.role is Role.STORAGE_OPERATOR and not instruction.overdue:
        has_plans = instruction.trucks_booked or instruction.trucks_waiting
        if has_plans or not await _has_unaccounted_slots(registry, instruction, request.at):
            raise Refused("too_early", f"The holder has until {instruction.remove_by}. Ask it to end the instruction.")
    await _close(registry, instruction, "lapsed" if instruction.overdue else "withdrawn", request.at)


async def _has_unaccounted_slots(registry: RegistryStore, instruction: Instruction, at: datetime) -> bool:
    return any(out_loading.is_unaccounted(it, day_of(at)) for it in await registry.loading.bookings_of(instruction))


async def draw(
    registry: RegistryStore, instruction: Instruction, tons: Decimal, outlet: Outlet, at: datetime
) -> Instruction:
    """The caller stores the instruction."""
    receipt = await registry.receipts.require(instruction.receipt)
    instruction, receipt = out_loading.drawn(instruction, receipt, tons, outlet)
    registry.change(receipt, _CHANGES[outlet], at)
    return instruction


async def carry_on(registry: RegistryStore, instruction: Instruction, when_empty: Ending, at: datetime) -> None:
    """After tons have been drawn."""
    if instruction.tons_left:
        needed = out_loading.trucks_unbooked(registry.rulebook, instruction, day_of(at))
        registry.loading.put_instruction(instruction.but(trucks_waiting=min(instruction.trucks_waiting, needed)))
    else:
        await _close(registry, instruction, when_empty, at)


async def _close(registry: RegistryStore, instruction: Instruction, ending: Ending, at: datetime) -> None:
    odd_tons = out_loading.odd_tons(registry.rulebook, instruction, day_of(at))
    if ending == "lapsed" and instruction.odd_tons_to_folio and odd_tons:
        instruction = await draw(registry, instruction, odd_tons, "tons_to_folio", at)
    if instruction.tons_left:
        receipt = await registry.receipts.require(instruction.receipt)
        registry.change(receipt.but(instruction=None), "presentation_ended", at, ending)
    unused = [it for it in await registry.loading.bookings_of(instruction) if it.status == "booked"]
    await give_up(registry, instruction.but(status=ending, ended_at=at, trucks_waiting=0), unused, at)


async def _with_current_limit(registry: RegistryStore, instruction: Instruction, at: datetime) -> Instruction:
    stoppages, notice = await registry.loading.stoppages_of(instruction), day_of(instruction.presented_at)
    limit = max(out_loading.removal_limit(registry.rulebook, notice, stoppages, day_of(at)), instruction.remove_by)
    current = instruction.but(remove_by=limit, overdue=limit < day_of(at))
    if current != instruction:
        registry.loading.put_instruction(current)
    if limit > instruction.remove_by:
        _watch_limit(registry, current)
    return current


async def reach_limit(registry: RegistryStore, instruction: Instruction, at: datetime) -> None:
    """Appendix C 9.5. If a truck may have gone unrecorded, the receipt stays locked until the operator ends it."""
    instruction = await _with_current_limit(registry, instruction, at)
    if instruction.overdue and not await _has_unaccounted_slots(registry, instruction, at):
        await _close(registry, instruction, "lapsed", at)


@routes.command
async def declare_stoppage(registry: RegistryStore, command: DeclareStoppage, request: Request) -> None:
    silo = await own_silo(registry, command.silo, request.sender)
    out_loading.check_stoppage(registry.rulebook, command, request.at)
    if await registry.loading.stoppages.get(command.stoppage):
        raise Refused("duplicate_stoppage", f"Stoppage {command.stoppage} exists. Use each id once.")
    stoppage = Stoppage(
        stoppage=command.stoppage,
        silo=silo.silo,
        operator=silo.operator,
        kind=command.kind,
        reason=command.reason,
        since=day_of(command.began_at or request.at),
    )
    await _record_stoppage(registry, stoppage, request.at)


@routes.command
async def end_stoppage(registry: RegistryStore, command: EndStoppage, request: Request) -> None:
    stoppage = await registry.loading.stoppages.get(command.stoppage)
    operator = (await registry.silo(stoppage.silo)).operator if stoppage else None
    if stoppage is None or not request.sender.acts_for(Role.STORAGE_OPERATOR, operator):
        raise Refused("unknown_stoppage", f"There is no stoppage {command.stoppage} of yours. Check the id.")
    if stoppage.until:
        raise Refused("stoppage_ended", f"Stoppage {stoppage.stoppage} ended on {stoppage.until}. Check the id.")
    await _record_stoppage(registry, stoppage.but(until=max(day_of(request.at), stoppage.since)), request.at)


async def _record_stoppage(registry: RegistryStore, stoppage: Stoppage, at: datetime) -> None:
    registry.loading.put_stoppage(stoppage)
    for instruction in await registry.loading.instructions.where("open_at = ?", stoppage.silo):
        await _with_current_limit(registry, instruction, at)
