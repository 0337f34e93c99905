"""Exercise, abandonment and expiry of options (section 6; Appendix I section 3)."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from siloclear.draw import DayKeys, Inputs, Proof, prove
from siloclear.messages.base import Record, Refused
from siloclear.messages.draws import Entrant
from siloclear.messages.market import DrawRules
from siloclear.messages.options import Assignment, ExerciseRequested, Outcome, Series
from siloclear_allocator.contracts import Held
from siloclear_allocator.moves import Booking

NUMBERED_BY = "request number"
"""The proof's public source. Without a number, two like requests would use the same random numbers."""
EVERY_CONTRACT_ALIKE = DrawRules(unit="receipt", chances="proportional", constant=1, lot_contracts=1)


class ExerciseDay(Record):
    product: str
    day: date
    keys: DayKeys
    requests: int = 0

    @classmethod
    def starting(cls, master: str, product: str, day: date) -> "ExerciseDay":
        """No product's code has a space, so these keys are no delivery draw's."""
        return cls(product=product, day=day, keys=DayKeys.derive(master, f"{product} options", day))


def assign(today: ExerciseDay, request: ExerciseRequested, held: Mapping[str, int]) -> tuple[list[Assignment], Proof]:
    """`held` is each account's position in the series.

    Each contract is a parcel. A larger parcel passes over smaller writers, so a holder could choose by its size.
    """
    long = max(0, held.get(request.account, 0))
    if request.contracts > long:
        raise Refused(
            "exceeds_long",
            f"{request.account} holds {long:,} of the {today.product} {request.series}, not {request.contracts:,}. "
            "Ask for no more than that, or wait until its trades are recorded.",
        )
    number = today.requests + 1
    writers = {today.keys.pseudonym(account): account for account, contracts in held.items() if contracts < 0}
    inputs = Inputs(
        product=today.product,
        day=today.day,
        rules=EVERY_CONTRACT_ALIKE,
        longs=tuple(Entrant(pseudonym=name, contracts=-held[writers[name]], created=0) for name in sorted(writers)),
        parcels=(1,) * request.contracts,
    )
    proof = prove(inputs, today.keys.secret, NUMBERED_BY, str(number))
    outcomes: tuple[Outcome, Outcome] = ("abandoned", "released") if request.abandon else ("exercised", "assigned")
    heading = today.product, today.day, number, request.series
    assignments = [_closed(*heading, request.account, request.contracts, outcomes[0])]
    for name, contracts in sorted(Counter(draw.pseudonym for draw in proof.draws).items()):
        assignments.append(_closed(*heading, writers[name], -contracts, outcomes[1], name))
    return _conserved(assignments), proof


def expire(product: str, day: date, expiring: Iterable[Held], mtms: Mapping[str, Decimal]) -> list[Assignment]:
    """What is in the money is exercised. Every holder is, so every writer is assigned, and nothing is drawn."""
    assignments = []
    for account, (expiry, kind, strike), contracts in expiring:
        assert kind != "future"
        in_the_money = mtms[expiry] > strike if kind == "call" else mtms[expiry] < strike
        outcome: Outcome = "lapsed" if not in_the_money else "exercised" if contracts > 0 else "assigned"
        assignments.append(_closed(product, day, 0, Series(expiry, kind, strike), account, contracts, outcome))
    return _conserved(assignments)


def futures_of(assignments: Sequence[Assignment]) -> tuple[Booking, ...]:
    """One for each account and strike."""
    net: Counter[tuple[str, int, str]] = Counter()
    for it in assignments:
        net[it.expiry, it.strike, it.account] += it.futures
    return tuple(
        Booking(account=account, expiry=expiry, contracts=contracts, reason="exercised", agreed=Decimal(strike))
        for (expiry, strike, account), contracts in sorted(net.items())
        if contracts
    )


def _closed(
    product: str,
    day: date,
    number: int,
    series: Series,
    account: str,
    held: int,
    outcome: Outcome,
    pseudonym: str | None = None,
) -> Assignment:
    direction = 0 if outcome not in ("exercised", "assigned") else 1 if series.kind == "call" else -1
    return Assignment(
        **series._asdict(),
        product=product,
        day=day,
        number=number,
        account=account,
        outcome=outcome,
        options=-held,
        futures=held * direction,
        pseudonym=pseudonym,
    )


def _conserved(assignments: list[Assignment]) -> list[Assignment]:
    assert sum(it.options for it in assignments) == 0, "every option that is closed has a holder and a writer"
    assert sum(it.futures for it in assignments) == 0, "every future that is created has a long and a short"
    return assignments
