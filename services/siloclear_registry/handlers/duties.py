"""What an operator owes the exchange by a date (Appendix C)."""

from datetime import date
from itertools import count

from siloclear.messages.base import Refused, Role
from siloclear.messages.oversight import Duty, DutyChanged, DutyKind, MeetDuty, OpenDuty
from siloclear.rulebook.calendar import day_of
from siloclear.runtime import Request, Routes, key_of
from siloclear_registry.duties import CALLED_FOR, as_of, due_date, met, next_due_date
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def open_duty(registry: RegistryStore, command: OpenDuty, request: Request) -> None:
    operator, today = await registry.operators.known(command.operator, request.sender), day_of(request.at)
    if command.kind in CALLED_FOR and request.sender.role is not Role.OPERATOR:
        raise Refused("not_allowed", "Only the exchange calls for guarantees and financial statements.")
    if (command.kind == "guarantee") != (command.amount is not None):
        raise Refused("bad_amount", "Give an amount for a guarantee, and for nothing else.")
    _check_past(command.since, today)
    if await registry.operators.duties.get(command.duty):
        raise Refused("duplicate_duty", f"There is already a duty {command.duty}. Use another id.")
    due = due_date(registry.rulebook, command.kind, command.since)
    duty = Duty(duty=command.duty, operator=operator.operator, kind=command.kind, due=due, amount=command.amount)
    _keep(registry, as_of(duty, today))


@routes.command
async def meet_duty(registry: RegistryStore, command: MeetDuty, request: Request) -> None:
    """One document meets all that is owed of a recurring kind, and the next then falls due."""
    duty, today = await registry.operators.duties.get(command.duty), day_of(request.at)
    if duty is None:
        raise Refused("unknown_duty", f"There is no duty {command.duty}. Check the id.")
    if duty.met_on:
        raise Refused("duty_met", f"Duty {duty.duty} was met on {duty.met_on}. Check the id.")
    received = command.received or today
    _check_past(received, today)
    recurs = registry.rulebook.figures.operators.duties[duty.kind].every_months
    owed = await _owed(registry, duty.operator, duty.kind) if recurs else [duty]
    for each in owed:
        _keep(registry, met(each, received, command.reference))
    if (await registry.operators.known(duty.operator)).approved:
        await _schedule(registry, duty.operator, duty.kind, min(each.due for each in owed), today)


async def start_recurring_duties(registry: RegistryStore, operator: str, today: date) -> None:
    for kind in registry.rulebook.figures.operators.duties:
        if not await _owed(registry, operator, kind):
            await _schedule(registry, operator, kind, today, today)


async def flag_overdue(registry: RegistryStore, today: date) -> None:
    for duty in await registry.operators.duties.where("due_on < ?", str(today), order="due_on, key"):
        _keep(registry, as_of(duty, today))


def _check_past(day: date, today: date) -> None:
    if day > today:
        raise Refused("bad_day", f"{day} has not come yet. Give the day on which it happened.")


async def _owed(registry: RegistryStore, operator: str, kind: DutyKind) -> list[Duty]:
    return await registry.operators.duties.where("owed_as = ?", key_of(operator, kind))


async def _schedule(registry: RegistryStore, operator: str, kind: DutyKind, after: date, today: date) -> None:
    if due := next_due_date(registry.rulebook, kind, after):
        for number in count(1):
            name = f"{operator}-{kind}-{number}"
            if not await registry.operators.duties.get(name):
                _keep(registry, as_of(Duty(duty=name, operator=operator, kind=kind, due=due), today))
                return


def _keep(registry: RegistryStore, duty: Duty) -> None:
    registry.operators.duties.put(duty)
    registry.emit(DutyChanged(duty=duty))
