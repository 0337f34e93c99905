"""The issue of receipts (Appendix E)."""

from siloclear.messages.base import Refused, Role
from siloclear.messages.receipts import SPLIT_MARK, IssueReceipt, Receipt
from siloclear.rulebook.calendar import day_of
from siloclear.runtime import Request, Routes
from siloclear_registry.lodging import check_size
from siloclear_registry.store import Registry

routes = Routes()


@routes.command
async def issue(registry: Registry, command: IssueReceipt, request: Request) -> None:
    number = command.receipt
    if SPLIT_MARK in number:
        raise Refused("reserved_number", f"Only the exchange's splits have {SPLIT_MARK} in their numbers. Use another.")
    if await registry.receipts.get(number):
        raise Refused("duplicate_receipt", f"Receipt {number} is already registered. Use each number once.")
    product = registry.rulebook.product(command.product)
    silo = await registry.silo(command.silo)
    holder = await registry.account(command.holder)
    if command.tons <= 0:
        raise Refused("bad_tons", f"Receipt {number} must be for more than 0 t.")
    check_size(number, command.tons, registry.rulebook.figures.delivery.most_receipt_tons.on(day_of(request.at)))
    receipt = Receipt(
        receipt=number,
        silo=silo.silo,
        operator=silo.operator,
        product=product.code,
        grade=command.grade.upper(),
        origin=command.origin.upper(),
        tons=command.tons,
        holder=holder.account,
        storage_paid_to=command.storage_paid_to,
        form=command.form,
        issued_at=request.at,
        provider=request.sender.party if request.sender.role is Role.PROVIDER else None,
    )
    registry.change(receipt, "issued", request.at)
