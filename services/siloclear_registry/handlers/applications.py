"""Applications, from their publication through the members' comments to the decision (C 11, D 3 and D 5)."""

from datetime import date

from siloclear.messages.base import Refused, Role
from siloclear.messages.deregistration import ApplyToDeregister
from siloclear.messages.operators import (
    ApplicationFile,
    ApplyForApproval,
    Comment,
    CommentMade,
    CommentOnApplication,
    DecideApplication,
    WithdrawApplication,
)
from siloclear.rulebook.calendar import day_of
from siloclear.runtime import Request, Routes
from siloclear_registry.handlers.approval import grant_approval, qualifying_silos
from siloclear_registry.handlers.deregistration import check_operator_approved, grant_deregistration, own_silo
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def apply_for_approval(registry: RegistryStore, command: ApplyForApproval, request: Request) -> None:
    operator, today = await registry.operators.known_or_new(command.operator, request.sender), day_of(request.at)
    await _check_new(registry, command.application)
    await qualifying_silos(registry, operator.operator, command.standing, command.silos, today)
    days = registry.rulebook.figures.operators.comment_business_days
    file = ApplicationFile(
        application=command.application,
        kind="approval",
        operator=operator.operator,
        proposed=command.silos,
        standing=command.standing,
        at=request.at,
        comments_until=registry.rulebook.calendar.shift(today, days),
    )
    registry.operators.keep_application(file)


@routes.command
async def apply_to_deregister(registry: RegistryStore, command: ApplyToDeregister, request: Request) -> None:
    operator = await registry.operators.known(command.operator, request.sender)
    await _check_new(registry, command.application)
    check_operator_approved(operator)
    silos = {(await own_silo(registry, operator.operator, name)).silo for name in command.silos}
    days = registry.rulebook.figures.operators.objection_business_days
    file = ApplicationFile(
        application=command.application,
        kind="deregistration",
        operator=operator.operator,
        leaving=tuple(sorted(silos)),
        at=request.at,
        comments_until=registry.rulebook.calendar.shift(day_of(request.at), days),
    )
    registry.operators.keep_application(file)


@routes.command
async def comment(registry: RegistryStore, command: CommentOnApplication, request: Request) -> None:
    file = await _undecided(registry, command.application, request)
    if file.status != "open_for_comment" or day_of(request.at) > file.comments_until:
        raise Refused("too_late", f"Comments on {file.application} closed on {file.comments_until}.")
    if await registry.operators.comments.get(command.comment):
        raise Refused("duplicate_comment", f"There is already a comment {command.comment}. Use another id.")
    made = Comment.model_validate(vars(command) | {"member": request.sender.party, "at": request.at})
    registry.operators.comments.put(made)
    registry.emit(CommentMade(comment=made))


@routes.command
async def decide(registry: RegistryStore, command: DecideApplication, request: Request) -> None:
    file, today = await _undecided(registry, command.application, request), day_of(request.at)
    if command.granted and today <= file.comments_until:
        raise Refused("too_early", f"Members may comment until {file.comments_until}. Grant it after that day.")
    if command.granted and file.kind == "approval":
        await grant_approval(registry, file, today)
    elif command.granted:
        await grant_deregistration(registry, file, command.reason, request.at)
    status = "granted" if command.granted else "rejected"
    registry.operators.keep_application(file.but(status=status, ended_at=request.at, reason=command.reason))


@routes.command
async def withdraw(registry: RegistryStore, command: WithdrawApplication, request: Request) -> None:
    file = await _undecided(registry, command.application, request)
    registry.operators.keep_application(file.but(status="withdrawn", ended_at=request.at))


async def end_comment_periods(registry: RegistryStore, today: date) -> None:
    for file in await registry.operators.applications.where("open_until < ?", str(today), order="open_until, key"):
        registry.operators.keep_application(file.but(status="awaiting_decision"))


async def _check_new(registry: RegistryStore, application: str) -> None:
    if await registry.operators.applications.get(application):
        raise Refused("duplicate_application", f"There is already an application {application}. Use another id.")


async def _undecided(registry: RegistryStore, application: str, request: Request) -> ApplicationFile:
    file, sender = await registry.operators.applications.get(application), request.sender
    if file is None or (sender.role is Role.STORAGE_OPERATOR and sender.party != file.operator):
        raise Refused("unknown_application", f"There is no application {application} for you to act on. Check the id.")
    if file.ended_at:
        raise Refused("application_ended", f"Application {application} has been {file.status}, which is final.")
    return file
