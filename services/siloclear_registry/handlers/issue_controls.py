"""What is on file to control an operator's receipts: number ranges, issuers and a cap (Appendices C and E)."""

from siloclear.messages.operators import AllocateNumbers, CapTonnage, ListIssuers, NumberRange
from siloclear.messages.receipts import Receipt
from siloclear.messages.reference import Silo
from siloclear.runtime import Request, Routes
from siloclear_registry.issue_controls import check_approved, check_cap, check_capacity, check_issuer
from siloclear_registry.store import RegistryStore

routes = Routes()


async def check_issue(registry: RegistryStore, receipt: Receipt, silo: Silo, issuer: str | None) -> None:
    operators = registry.operators
    operator = await operators.known(silo.operator)
    check_approved(silo)
    check_issuer(operator, issuer)
    operators.ranges.check_number(operator, receipt.receipt)
    check_capacity(operators.stock, silo, registry.rulebook.figures.operators.in_maize(receipt.product, receipt.tons))
    check_cap(operators.stock, operator, receipt.tons)


@routes.command
async def allocate_numbers(registry: RegistryStore, command: AllocateNumbers, request: Request) -> None:
    operator = await registry.operators.known(command.operator)
    numbers = NumberRange(prefix=command.prefix or "", first=command.first, last=command.last)
    registry.operators.ranges.check_free(numbers)
    registry.operators.ranges.add(operator.operator, numbers)
    registry.operators.keep(operator.but(ranges=(*operator.ranges, numbers)))


@routes.command
async def list_issuers(registry: RegistryStore, command: ListIssuers, request: Request) -> None:
    operator = await registry.operators.known(command.operator, request.sender)
    registry.operators.keep(operator.but(issuers=command.issuers))


@routes.command
async def cap_tonnage(registry: RegistryStore, command: CapTonnage, request: Request) -> None:
    """A cap below what is live cancels nothing. It stops new receipts until enough have gone."""
    operator = await registry.operators.known(command.operator)
    registry.operators.keep(operator.but(cap_tons=command.cap_tons))
