"""A monthly return of stock, set against the live receipts (Appendix C 5.7)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Refused
from siloclear.messages.oversight import ReconciledLine, StockLine
from siloclear.rulebook.calendar import expiry_of, month_start
from siloclear.rulebook.operator_figures import OperatorRules
from siloclear_registry.live_stock import MONTHS_KEPT, Grain

_NONE = Decimal(0)


def check_month(month: str, today: date) -> None:
    earliest, latest = (expiry_of(month_start(expiry_of(today), -back)) for back in (MONTHS_KEPT, 1))
    if not earliest <= month <= latest:
        raise Refused("bad_month", f"A return is for a month that has ended. Give one from {earliest} to {latest}.")


def reconciled(lines: Iterable[StockLine], live: Mapping[Grain, Decimal]) -> tuple[ReconciledLine, ...]:
    """Grain that the return leaves out counts as none. A surplus in one line never covers another's shortfall."""
    declared: dict[Grain, StockLine] = {}
    for line in lines:
        grain = line.silo, line.product, line.grade
        if grain in declared:
            raise Refused("line_repeated", f"{' '.join(grain)} has two lines. Add them up in one.")
        declared[grain] = line
    for silo, product, grade in live.keys() - declared.keys():
        declared[silo, product, grade] = StockLine(silo=silo, product=product, grade=grade, receipt_tons=_NONE)
    return tuple(_against(declared[grain], live.get(grain, _NONE)) for grain in sorted(declared))


def _against(line: StockLine, live_tons: Decimal) -> ReconciledLine:
    return ReconciledLine(
        **vars(line),
        live_tons=live_tons,
        shortfall_tons=max(_NONE, live_tons - line.receipt_tons),
        surplus_tons=max(_NONE, line.receipt_tons - live_tons),
    )


def over_capacity(
    rules: OperatorRules, lines: Iterable[StockLine], capacities: Mapping[str, Decimal]
) -> tuple[str, ...]:
    stored: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        stored[line.silo] += rules.in_maize(line.product, line.receipt_tons + line.own_receipt_tons + line.folio_tons)
    return tuple(silo for silo, tons in stored.items() if tons > capacities[silo])


def verdict(lines: Sequence[ReconciledLine], overfull: Sequence[str]) -> Literal["agrees", "differs", "shortfall"]:
    if any(line.shortfall_tons for line in lines):
        return "shortfall"
    return "differs" if overfull or any(line.surplus_tons for line in lines) else "agrees"
