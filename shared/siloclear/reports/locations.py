"""The two public reports of notice A1229: what was delivered at each location, and at what premiums."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from operator import attrgetter, mul
from typing import Self

from pydantic import Field

from siloclear.messages.allocations import Lot
from siloclear.messages.base import Record
from siloclear.reports.report import (
    GRADE,
    NOTICE_DAY,
    ORIGIN,
    PRODUCT,
    SILO,
    Column,
    Report,
    Section,
    product_title,
    sections_of,
)
from siloclear.rulebook import Rulebook
from siloclear.rulebook.money import to_cent

Place = tuple[str, str, str, str]
_PLACE = ("silo", "grade", "operator", "origin")
_place_of = attrgetter(*_PLACE)
_LOCATION = (NOTICE_DAY, PRODUCT, SILO, GRADE, Column("operator", "Silo owner"), ORIGIN)
_PHYSICALS = (
    *_LOCATION,
    Column("delivered", "Tons delivered", "count", summed=True),
    Column("electronic", "Electronic", "count", summed=True),
    Column("paper", "Paper", "count", summed=True),
    Column("redelivered", "Redelivered", "count", summed=True),
)
_PREMIUMS = (
    *_LOCATION,
    Column("volume", "Volume (contracts)", "count", summed=True),
    Column("tons", "Tons", "count", summed=True),
    Column("high", "High (R/t)", "rand"),
    Column("low", "Low (R/t)", "rand"),
    Column("mean", "Mean (R/t)", "rand"),
)


class AtLocation(Record):
    day: date
    product: str
    silo: str
    grade: str
    operator: str
    origin: str

    @property
    def location(self) -> tuple[date, str, str, str, str, str]:
        return self.day, self.product, self.silo, self.grade, self.operator, self.origin


class Physicals(AtLocation):
    """Tons, by every method."""

    delivered: int
    electronic: int
    paper: int
    redelivered: int = Field(description="The part of `delivered` whose receipts had been delivered before.")

    def plus(self, more: Self) -> Self:
        names = ("delivered", "electronic", "paper", "redelivered")
        return self.but(**{name: getattr(self, name) + getattr(more, name) for name in names})


class Premiums(AtLocation):
    """Rand per ton, over the basis trades and the bids that were filled at the close."""

    volume: int = Field(description="Contracts.")
    tons: int
    high: Decimal
    low: Decimal
    mean: Decimal = Field(description="Weighted by volume, and rounded to the cent.")
    value: Decimal = Field(description="Premium times tons, in rand. Over `tons`, it gives a mean of several rows.")

    def plus(self, more: Self) -> Self:
        tons, value = self.tons + more.tons, self.value + more.value
        extremes = {"high": max(self.high, more.high), "low": min(self.low, more.low)}
        return self.but(
            volume=self.volume + more.volume, tons=tons, value=value, mean=to_cent(value / tons), **extremes
        )


def physicals_of(product: str, day: date, lots: Iterable[Lot]) -> list[Physicals]:
    tons: dict[Place, Counter[str]] = defaultdict(Counter)
    for lot in lots:
        receipt = lot.receipt
        counted = tons[_place_of(receipt)]
        counted[receipt.form] += lot.tons
        if receipt.redelivered:
            counted["again"] += lot.tons
    return [
        Physicals.model_validate(
            _where(product, day, place)
            | {"delivered": it["E"] + it["P"], "electronic": it["E"], "paper": it["P"], "redelivered": it["again"]}
        )
        for place, it in tons.items()
    ]


def premiums_of(product: str, day: date, lots: Iterable[Lot]) -> list[Premiums]:
    """An EFP's premium is agreed in private, and a random lot has none."""
    matched: dict[Place, list[tuple[Decimal, int, int]]] = defaultdict(list)
    for lot in lots:
        if lot.method in ("basis", "bid"):
            matched[_place_of(lot.receipt)].append((lot.premium, lot.contracts, lot.tons))
    return [_premiums(_where(product, day, place), fills) for place, fills in matched.items()]


def _where(product: str, day: date, place: Place) -> dict[str, object]:
    return dict(zip(_PLACE, place, strict=True), day=day, product=product)


def _premiums(where: dict[str, object], fills: list[tuple[Decimal, int, int]]) -> Premiums:
    premiums, contracts, tons = zip(*fills, strict=True)
    value = sum(map(mul, premiums, tons), Decimal(0))
    rand = {"high": max(premiums), "low": min(premiums), "mean": value / sum(tons), "value": value}
    volume = {"volume": sum(contracts), "tons": sum(tons)}
    return Premiums.model_validate(where | volume | {name: to_cent(amount) for name, amount in rand.items()})


def physicals_report(rulebook: Rulebook, day: date, rows: Iterable[Physicals]) -> Report:
    return Report(
        name="physicals",
        title="Daily physicals",
        day=day,
        columns=_PHYSICALS,
        sections=_by_product(rulebook, _PHYSICALS, rows),
        if_empty="Nothing was delivered.",
        notes=(
            "Figures are in tons, as allocated at the close, and include EFPs and basis trades.",
            "Redelivered tons are those whose receipts had been delivered before. They are part of the tons delivered.",
        ),
    )


def premiums_report(rulebook: Rulebook, day: date, rows: Iterable[Premiums]) -> Report:
    return Report(
        name="premiums",
        title="Final basis premiums",
        day=day,
        columns=_PREMIUMS,
        sections=_by_product(rulebook, _PREMIUMS, rows),
        if_empty="No bid was filled.",
        notes=(
            "Premiums are in rand per ton, and the mean is weighted by volume.",
            "Basis trades and bids filled at the close are counted. EFPs and random allocations are not.",
        ),
    )


def _by_product(rulebook: Rulebook, columns: tuple[Column, ...], rows: Iterable[AtLocation]) -> list[Section]:
    cells = attrgetter(*(column.name for column in columns))
    return sections_of(sorted(rows, key=cells), lambda it: product_title(rulebook, it.product), cells)
