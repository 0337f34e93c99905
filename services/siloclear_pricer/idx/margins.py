"""Initial and class spread margin (notice F7120, Margins)."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import localcontext

from siloclear.messages.idx import IdxMargin, IdxPayment
from siloclear.rulebook.money import ZERO, to_cent
from siloclear_pricer.idx.contracts import WIDE, Listed


def margins_after(instrument: Listed, payments: Iterable[IdxPayment], day: date) -> list[IdxMargin]:
    """An account whose positions have just ended gets a margin of 0, which releases its deposit."""
    positions: dict[str, list[int]] = defaultdict(list)
    for payment in payments:
        positions[payment.account].append(payment.contracts if payment.kind == "variation" else 0)
    with localcontext(WIDE):
        return [_margin(instrument, account, held, day) for account, held in positions.items()]


def _margin(instrument: Listed, account: str, positions: list[int], day: date) -> IdxMargin:
    """A long in one expiry against a short in another pays the spread margin on each leg."""
    terms = instrument.terms
    contracts = sum(map(abs, positions))
    outright = abs(sum(positions)) if terms.spread_margin else contracts
    initial = to_cent(outright * terms.initial_margin.on(day)) if terms.initial_margin else ZERO
    spread = to_cent((contracts - outright) * terms.spread_margin.on(day)) if terms.spread_margin else ZERO
    return IdxMargin(
        instrument=instrument.code,
        account=account,
        day=day,
        outright_contracts=outright,
        spread_contracts=contracts - outright,
        initial_margin=initial,
        spread_margin=spread,
        total=initial + spread,
    )
