"""What is owed when a truck is loaded, and when none can be (section 3.1 d; Appendix C 1.5, 6.5 and 6.7)."""

from datetime import date, timedelta
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.out_loading import Instruction, RecordTruck
from siloclear.messages.prices import MarkSet
from siloclear.messages.storage_money import (
    CashSettlement,
    CashSettlementOrdered,
    OrderCashSettlement,
    SetStorageTerms,
    StorageTerms,
    StorageTermsSet,
)
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.storage import Storage, uncharged_spans
from siloclear.runtime import Request, Routes, key_of
from siloclear_registry import compensation
from siloclear_registry.compensation import NearMark
from siloclear_registry.handlers.loading_access import open_instruction, own_booking, own_silo
from siloclear_registry.handlers.out_loading import carry_on, draw
from siloclear_registry.out_loading import check_tons, check_truck
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def set_storage_terms(registry: RegistryStore, command: SetStorageTerms, request: Request) -> None:
    silo, product = await own_silo(registry, command.silo, request.sender), registry.rulebook.product(command.product)
    terms = StorageTerms.model_validate(vars(command) | {"silo": silo.silo, "product": product.code})
    registry.loading.storage_terms.put(terms)
    registry.emit(StorageTermsSet(terms=terms))


@routes.command
async def record_truck(registry: RegistryStore, command: RecordTruck, request: Request) -> None:
    booking, instruction = await own_booking(registry, command.booking, request.sender)
    rulebook, tons, grade = registry.rulebook, command.tons, (command.grade or instruction.grade).upper()
    check_truck(rulebook, booking, tons, day_of(request.at))
    check_tons(instruction, tons)
    stoppages = await registry.loading.stoppages_of(instruction)
    discounts_on = compensation.discount_day(rulebook, instruction, stoppages, booking.day)
    loaded = booking.but(
        status="loaded",
        tons=tons,
        grade=grade,
        registration=command.registration,
        storage=await _storage_on_load(registry, instruction, tons, booking.day),
        grade_adjustment=compensation.grade_adjustment(
            rulebook, registry.tariffs, instruction, grade, tons, discounts_on
        ),
    )
    registry.loading.put_booking(loaded)
    instruction = instruction.but(trucks_booked=instruction.trucks_booked - (booking.status == "booked"))
    await carry_on(
        registry, await draw(registry, instruction, tons, "tons_loaded", request.at), "completed", request.at
    )


async def _storage_on_load(
    registry: RegistryStore, instruction: Instruction, tons: Decimal, day: date
) -> Decimal | None:
    """None if a tariff is missing. The grain has left, so that must not keep the truck off the record."""
    rulebook, loading = registry.rulebook, registry.loading
    receipt = await registry.receipts.require(instruction.receipt)
    instructions = await loading.instructions.where("receipt = ?", receipt.receipt)
    stoppages = await loading.stoppages_since(receipt.silo, receipt.storage_paid_to)
    storage = Storage(
        rulebook,
        registry.tariffs,
        rulebook.products[receipt.product],
        receipt.silo,
        await loading.terms_at(receipt.silo, receipt.product),
        list(uncharged_spans(rulebook, instructions, stoppages, day)),
    )
    try:
        return storage.owed(tons, receipt.storage_paid_to, day).total
    except Refused:
        return None


@routes.event
async def keep_near_mark(registry: RegistryStore, event: MarkSet) -> None:
    mark, rulebook = event.mark, registry.rulebook
    if mark.expiry == compensation.near_month(rulebook, rulebook.products[mark.product], mark.day):
        registry.loading.near_marks.put(NearMark.model_validate(vars(mark)))


@routes.command
async def order_cash_settlement(registry: RegistryStore, command: OrderCashSettlement, request: Request) -> None:
    instruction = await open_instruction(registry, command.instruction, request.sender)
    rulebook, loading, at, today = registry.rulebook, registry.loading, request.at, day_of(request.at)
    tons = instruction.tons_left if command.tons is None else command.tons
    check_tons(instruction, tons)
    if await loading.cash_settlements.get(command.settlement):
        raise Refused("duplicate_settlement", f"Settlement {command.settlement} exists. Use each id once.")
    stoppages = await loading.stoppages_of(instruction)
    if any(stoppage.kind == "force_majeure" and stoppage.until is None for stoppage in stoppages):
        raise Refused("force_majeure", f"{instruction.silo} is under force majeure. End that first.")
    value = compensation.cash_value(
        rulebook,
        registry.tariffs,
        instruction,
        await _near_mark(registry, instruction, command.price_day),
        tons=tons,
        holder_percent=command.holder_percent,
        discounts_on=compensation.discount_day(rulebook, instruction, stoppages, command.price_day),
    )
    settlement = CashSettlement(
        **vars(value),
        settlement=command.settlement,
        instruction=instruction.instruction,
        receipt=instruction.receipt,
        account=instruction.account,
        silo=instruction.silo,
        operator=(await registry.silo(instruction.silo)).operator,
        reason=command.reason,
        ordered_at=at,
        due_at=at + timedelta(hours=rulebook.figures.out_loading.failure_payment_hours.on(today)),
    )
    loading.cash_settlements.put(settlement)
    registry.emit(CashSettlementOrdered(settlement=settlement))
    await carry_on(registry, await draw(registry, instruction, tons, "tons_cash_settled", at), "cash_settled", at)


async def _near_mark(registry: RegistryStore, instruction: Instruction, day: date) -> NearMark:
    product = compensation.pricing_product(registry.rulebook, instruction)
    mark = await registry.loading.near_marks.get(key_of(product.code, day))
    if mark is None:
        expiry = compensation.near_month(registry.rulebook, product, day)
        raise Refused("no_mark", f"{product.code} {expiry} has no MTM for {day} yet. Give one, and order it again.")
    return mark
