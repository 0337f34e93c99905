"""Running totals of the tons on live receipts, which follow each change to a receipt."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal

from siloclear.messages.base import Record
from siloclear.messages.receipts import Receipt
from siloclear.rulebook.calendar import day_of, expiry_of
from siloclear.rulebook.operator_figures import OperatorRules

MONTHS_KEPT = 24
Grain = tuple[str, str, str]
"""A silo, a product and a grade."""
_NONE = Decimal(0)


class LiveTons(Record):
    operator: str
    grain: Grain
    tons: Decimal
    moved: dict[str, Decimal]
    """The net change in each recent month, from which a month's closing figure is worked back."""


class _Tally:
    """Changed in place, since a record for each receipt would cost more than the rest of its issue."""

    def __init__(self) -> None:
        self.tons = _NONE
        self.moved: dict[str, Decimal] = {}


class LiveStock:
    def __init__(self, rules: OperatorRules) -> None:
        self._rules = rules
        self._tallies: dict[str, dict[Grain, _Tally]] = defaultdict(lambda: defaultdict(_Tally))
        self._unsaved: dict[tuple[str, Grain], None] = {}
        self._in_maize: dict[str, Decimal] = defaultdict(Decimal)
        self._by_operator: dict[str, Decimal] = defaultdict(Decimal)

    def restore(self, saved: LiveTons) -> None:
        self._add(saved.operator, saved.grain, saved.tons).moved = dict(saved.moved)

    def follow(self, before: Receipt | None, after: Receipt, at: datetime) -> None:
        if before and (before.tons, before.status, before.operator) == (after.tons, after.status, after.operator):
            return
        month = expiry_of(day_of(at))
        if before and before.status == "live":
            self._move(before, -before.tons, month)
        if after.status == "live":
            self._move(after, after.tons, month)

    def in_maize_at(self, silo: str) -> Decimal:
        return self._in_maize.get(silo, _NONE)

    def tons_of(self, operator: str) -> Decimal:
        return self._by_operator.get(operator, _NONE)

    def at_month_end(self, operator: str, month: str) -> dict[Grain, Decimal]:
        closing = {
            grain: tally.tons - sum(tons for later, tons in tally.moved.items() if later > month)
            for grain, tally in self._tallies[operator].items()
        }
        return {grain: tons for grain, tons in closing.items() if tons > 0}

    def take_unsaved(self) -> list[LiveTons]:
        unsaved, self._unsaved = self._unsaved, {}
        tallies = ((operator, grain, self._tallies[operator][grain]) for operator, grain in unsaved)
        return [
            LiveTons(operator=operator, grain=grain, tons=tally.tons, moved=tally.moved)
            for operator, grain, tally in tallies
        ]

    def _move(self, receipt: Receipt, tons: Decimal, month: str) -> None:
        grain = receipt.silo, receipt.product, receipt.grade
        moved = self._add(receipt.operator, grain, tons).moved
        moved[month] = moved.get(month, _NONE) + tons
        if len(moved) > MONTHS_KEPT:
            del moved[min(moved)]
        self._unsaved[receipt.operator, grain] = None

    def _add(self, operator: str, grain: Grain, tons: Decimal) -> _Tally:
        silo, product, _ = grain
        tally = self._tallies[operator][grain]
        tally.tons += tons
        assert tally.tons >= 0, f"more tons have left {grain} than were issued"
        self._in_maize[silo] += self._rules.in_maize(product, tons)
        self._by_operator[operator] += tons
        return tally
