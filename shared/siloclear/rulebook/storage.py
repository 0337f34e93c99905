"""Storage owed on grain on any day (section 3.1 d; Appendix C 6.7 and 8.2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from siloclear.messages.out_loading import Instruction, Stoppage
from siloclear.messages.reference import EVERY
from siloclear.messages.storage_money import StorageOwed, StoragePeriod, StorageTerms
from siloclear.rulebook.book import Rulebook
from siloclear.rulebook.calendar import day_of, expiry_of, month_start
from siloclear.rulebook.figures import Product
from siloclear.rulebook.money import ZERO, to_cent
from siloclear.rulebook.tariffs import Tariffs

DAY = timedelta(days=1)
Span = tuple[date, date]
"""A first and a last day."""


def uncharged_spans(
    rulebook: Rulebook, instructions: Iterable[Instruction], stoppages: Sequence[Stoppage], day: date
) -> Iterator[Span]:
    """Appendix C 8.2. Force majeure is not the operator's delay (8.3), so storage runs on through it."""
    for instruction in instructions:
        notice = day_of(instruction.presented_at)
        charged_to = rulebook.calendar.shift(notice, rulebook.figures.out_loading.delay_business_days.on(notice))
        ended = day_of(instruction.ended_at) if instruction.ended_at else day
        for stoppage in stoppages:
            first, last = max(charged_to + DAY, stoppage.since), min(stoppage.until or day, ended)
            if stoppage.kind != "force_majeure" and first <= last:
                yield first, last


def is_late(rulebook: Rulebook, product: Product, paid_to: date, day: date) -> bool:
    """Section 3.1 d (v): the month's grace runs from the end of the oldest season that is unpaid."""
    months = rulebook.figures.out_loading.late_storage_months.on(day)
    return day >= month_start(expiry_of(product.season_start(paid_to + DAY)), 12 + months)


@dataclass(frozen=True)
class Storage:
    """What one silo charges for one product."""

    rulebook: Rulebook
    tariffs: Tariffs
    product: Product
    silo: str
    terms: Sequence[StorageTerms] = ()
    uncharged: Sequence[Span] = ()

    def owed(self, tons: Decimal, paid_to: date, day: date) -> StorageOwed:
        """Each day after `paid_to`, up to and including `day`, at that day's rate. It is rounded once."""
        periods = tuple(self._periods(paid_to + DAY, day))
        storage = to_cent(tons * sum(period.days * period.rand_per_ton for period in periods))
        terms, penalty = self._terms_on(day), ZERO
        if terms and terms.late_penalty and is_late(self.rulebook, self.product, paid_to, day):
            penalty = to_cent(storage * self.rulebook.figures.out_loading.late_storage_penalty_percent.on(day) / 100)
        return StorageOwed(
            tons=tons,
            paid_to=paid_to,
            day=day,
            periods=periods,
            storage=storage,
            penalty=penalty,
            total=storage + penalty,
        )

    def _periods(self, first: date, last: date) -> Iterator[StoragePeriod]:
        changes = {first, last + DAY, *self.tariffs.changes(self.product.code, "storage", self.silo, EVERY)}
        changes.update(terms.effective_from for terms in self.terms)
        changes.update(edge for since, until in self.uncharged for edge in (since, until + DAY))
        for start, end in pairwise(sorted(day for day in changes if first <= day <= last + DAY)):
            rate, basis = self._rate_on(start)
            yield StoragePeriod(
                first_day=start, last_day=end - DAY, days=(end - start).days, rand_per_ton=rate, basis=basis
            )

    def _rate_on(self, day: date) -> tuple[Decimal, Literal["tariff", "own_rate", "delay"]]:
        """Appendix C 6.7: never more than the exchange's tariff."""
        if any(since <= day <= until for since, until in self.uncharged):
            return ZERO, "delay"
        tariff, terms = self.tariffs.rate(self.product, "storage", self.silo, day), self._terms_on(day)
        if terms and terms.rand_per_ton is not None and terms.rand_per_ton < tariff:
            return terms.rand_per_ton, "own_rate"
        return tariff, "tariff"

    def _terms_on(self, day: date) -> StorageTerms | None:
        in_force = (terms for terms in self.terms if terms.effective_from <= day)
        return max(in_force, key=lambda terms: terms.effective_from, default=None)
