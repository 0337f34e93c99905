"""Everything that the rules would refuse, each at its row and column."""

from collections.abc import AsyncIterator
from typing import NamedTuple

from siloclear.intake.feeding import SENDER
from siloclear.intake.plan import Origin, Plan, Step
from siloclear.intake.suggestions import Suggestions
from siloclear.messages.base import Command, Refusal, Refused
from siloclear.messages.notices import TenderReceipts
from siloclear.messages.orders import PlaceOffer
from siloclear.runtime import chunks
from siloclear.settings import Settings
from siloclear.tables import DayFiles, Problem
from siloclear_cli.check.closing import Closing
from siloclear_cli.check.places import ACCOUNT_FIELDS, Places
from siloclear_cli.check.rehearsal import Rehearsal, rehearsing
from siloclear_registry.handlers.admission import held_receipts, listed_day, lodged
from siloclear_registry.store import RegistryStore

STOPS_THE_DAY = frozenset({"missing_price", "longs_too_few"})


class Finding(NamedTuple):
    origin: Origin
    refusal: Refusal
    problem: Problem
    first: bool
    """`run` gives only the first reason for which it refuses something."""


class _Raw(NamedTuple):
    origin: Origin
    refusal: Refusal
    first: bool = True
    receipt: str | None = None


async def find_refusals(tables: DayFiles, plan: Plan, settings: Settings) -> list[Finding]:
    closing, found = Closing(), [_Raw(*refused) for refused in plan.refusals]
    settings = settings.model_copy(update={"products": tuple(sorted(plan.products))})
    async with rehearsing(settings, plan.rulebook, closing.listen) as rehearsal:
        for steps in chunks(plan.steps):
            await rehearsal.prepare(steps)
            for step in steps:
                if refusal := await rehearsal.put(step):
                    found += await _every_reason(rehearsal, step, refusal)
    places, suggestions = Places(tables, plan), Suggestions.for_own_tables(plan.rulebook, tables)
    found += [_Raw(places.of_position(it), it.refusal) for it in closing.unknown_positions]
    found += [_Raw(places.of_id(table, name), refusal) for table, name, refusal in closing.findings()]
    findings = []
    for origin, refusal, first, receipt in found:
        suggested = suggestions.added_to(refusal)
        problem = Problem(*places.cell(origin, refusal, receipt), suggested.reason)
        findings.append(Finding(origin, suggested, problem, first))
    tables_in_order = {table: place for place, table in enumerate(plan.files)}
    return sorted(findings, key=lambda it: (tables_in_order.get(it.origin.table, -1), it.problem.row or 0))


async def _every_reason(rehearsal: Rehearsal, step: Step, refusal: Refusal) -> list[_Raw]:
    """A handler stops at its first objection. Asking about each name and receipt spares the user many rounds."""
    assert step.origin, f"{step.command.type} was refused: {refusal.reason}"
    reasons: dict[Refusal, str | None] = {}
    async for other in _unknown_names(rehearsal.registry, step.command):
        reasons[other] = None
    if isinstance(step.command, TenderReceipts | PlaceOffer) and not reasons:
        await rehearsal.catch_up()
        async for receipt, other in _unfit_receipts(rehearsal.registry, step.command):
            reasons.setdefault(other, receipt)
    return [_Raw(step.origin, it, it == refusal, reasons.get(it)) for it in dict.fromkeys([refusal, *reasons])]


async def _unknown_names(registry: RegistryStore, command: Command) -> AsyncIterator[Refusal]:
    own = {"RegisterAccount": "account", "RegisterSilo": "silo"}.get(command.type)
    for field in (*ACCOUNT_FIELDS, "silo", "product"):
        if field == own or not (name := getattr(command, field, None)):
            continue
        try:
            if field == "product":
                registry.rulebook.product(name)
            else:
                await (registry.silo(name) if field == "silo" else registry.account(name))
        except Refused as refused:
            yield refused.refusal


async def _unfit_receipts(
    registry: RegistryStore, command: TenderReceipts | PlaceOffer
) -> AsyncIterator[tuple[str, Refusal]]:
    seller, product = await registry.account(command.account), command.product
    for number in command.receipts:
        try:
            [receipt] = await held_receipts(registry, [number], seller, SENDER)
            product = product or receipt.lodged_for or receipt.product
            await lodged(registry, listed_day(registry, product).session.product, receipt, seller)
        except Refused as refused:
            yield number, refused.refusal
