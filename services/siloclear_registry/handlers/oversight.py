"""Stock returns, penalties and disputes (Appendix C 4.2, 5.7 and 10)."""

from collections.abc import Collection
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.oversight import (
    Dispute,
    DisputeChanged,
    FileStockReturn,
    OperatorPenalised,
    OperatorPenalty,
    PenaliseOperator,
    ReportDispute,
    ResolveDispute,
    StockLine,
    StockReturn,
    StockReturnFiled,
)
from siloclear.rulebook.calendar import day_of
from siloclear.runtime import Request, Routes, key_of
from siloclear_registry.stock_returns import check_month, over_capacity, reconciled, verdict
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def file_stock_return(registry: RegistryStore, command: FileStockReturn, request: Request) -> None:
    operator = (await registry.operators.known(command.operator, request.sender)).operator
    check_month(command.month, day_of(request.at))
    live = registry.operators.stock.at_month_end(operator, command.month)
    # A silo that has been sold since is still the seller's to report for that month.
    stocked = {silo for silo, _, _ in live}
    capacities = {
        silo.silo: silo.capacity_tons
        for silo in await registry.silos.where()
        if silo.operator == operator or silo.silo in stocked
    }
    lines = reconciled([await _as_registered(registry, line, capacities) for line in command.lines], live)
    overfull = over_capacity(registry.rulebook.figures.operators, lines, capacities)
    earlier = await registry.operators.stock_returns.get(key_of(operator, command.month))
    filed = StockReturn(
        operator=operator,
        month=command.month,
        revision=earlier.revision + 1 if earlier else 1,
        approved_by=command.approved_by,
        at=request.at,
        lines=lines,
        shortfall_tons=sum((line.shortfall_tons for line in lines), Decimal(0)),
        over_capacity=overfull,
        status=verdict(lines, overfull),
    )
    registry.operators.stock_returns.put(filed)
    registry.emit(StockReturnFiled(stock_return=filed))


async def _as_registered(registry: RegistryStore, line: StockLine, own_silos: Collection[str]) -> StockLine:
    silo = (await registry.silo(line.silo)).silo
    if silo not in own_silos:
        raise Refused("not_own_silo", f"{silo} is another operator's silo. Leave it out.")
    return line.but(silo=silo, product=registry.rulebook.product(line.product).code, grade=line.grade.upper())


@routes.command
async def penalise(registry: RegistryStore, command: PenaliseOperator, request: Request) -> None:
    """Appendix C 4.2.2."""
    operator = await registry.operators.known(command.operator)
    most = registry.rulebook.figures.operators.most_penalty
    if not 0 < command.amount <= most:
        raise Refused("bad_amount", f"A penalty is more than R0 and at most R{most:,f}. Check the amount.")
    if await registry.operators.penalties.get(command.penalty):
        raise Refused("duplicate_penalty", f"There is already a penalty {command.penalty}. Use another id.")
    penalty = OperatorPenalty.model_validate(vars(command) | {"operator": operator.operator, "at": request.at})
    registry.operators.penalties.put(penalty)
    registry.emit(OperatorPenalised(penalty=penalty))


@routes.command
async def report_dispute(registry: RegistryStore, command: ReportDispute, request: Request) -> None:
    """Appendix C 10.1. A dispute locks nothing, since it may not delay delivery (C 1.6)."""
    operator = (await registry.operators.known(command.operator, request.sender)).operator
    if command.receipt:
        receipt = await registry.receipts.get(command.receipt)
        if receipt is None or receipt.operator != operator:
            raise Refused("unknown_receipt", f"{operator} has no receipt {command.receipt}. Check the number.")
    if await registry.operators.disputes.get(command.dispute):
        raise Refused("duplicate_dispute", f"There is already a dispute {command.dispute}. Use another id.")
    _keep_dispute(registry, Dispute.model_validate(vars(command) | {"operator": operator, "at": request.at}))


@routes.command
async def resolve_dispute(registry: RegistryStore, command: ResolveDispute, request: Request) -> None:
    """Appendix C 10.5."""
    dispute = await registry.operators.disputes.get(command.dispute)
    if dispute is None:
        raise Refused("unknown_dispute", f"There is no dispute {command.dispute}. Check the id.")
    if dispute.status == "resolved":
        raise Refused("dispute_resolved", f"Dispute {dispute.dispute} has been resolved, which is final.")
    _keep_dispute(registry, dispute.but(status="resolved", outcome=command.outcome, resolved_at=request.at))


def _keep_dispute(registry: RegistryStore, dispute: Dispute) -> None:
    registry.operators.disputes.put(dispute)
    registry.emit(DisputeChanged(dispute=dispute))
