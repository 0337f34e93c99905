"""Which tariffs apply to grain at a silo on a delivery day (sections 3.1 b, 3.1 d and 3.1 h)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.base import Refused
from siloclear.messages.reference import EVERY, Tariff, TariffItem
from siloclear.rulebook.figures import Product

_NAMES = {
    "storage": "storage rate",
    "location": "location differential",
    "grade": "grade discount",
    "origin": "origin discount",
}


class Rates(NamedTuple):
    storage: Decimal
    location: Decimal
    grade: Decimal
    origin: Decimal
    fee: Decimal


class Tariffs:
    def __init__(self, home_origin: str) -> None:
        self._home_origin = home_origin
        self._on_file: dict[tuple[str, str, str], dict[date, Decimal]] = defaultdict(dict)
        self._resolved: dict[tuple[str, tuple[str, str, str], date], Rates] = {}

    def add(self, tariff: Tariff) -> None:
        history = self._on_file[tariff.product, tariff.item, tariff.applies_to]
        history[tariff.effective_from or date.min] = tariff.rand_per_ton
        self._resolved.clear()

    def find(self, product: str, item: TariffItem, day: date, *subjects: str) -> Decimal | None:
        """The first subject that has a tariff in force wins, and then its latest."""
        for subject in subjects:
            history = self._on_file.get((product, item, subject), {})
            if in_force := [since for since in history if since <= day]:
                return history[max(in_force)]
        return None

    def changes(self, product: str, item: TariffItem, *subjects: str) -> set[date]:
        """The days from which `find` may give another answer."""
        return {since for subject in subjects for since in self._on_file.get((product, item, subject), ())}

    def rate(self, product: Product, item: TariffItem, subject: str, day: date) -> Decimal:
        """A missing tariff is never zero. Only the par grades, the home origin and the fee need none."""
        if (item == "grade" and subject in product.par_grades) or (item, subject) == (
            "origin",
            self._home_origin,
        ):
            return self.find(product.code, item, day, subject) or Decimal(0)
        found = self.find(product.code, item, day, subject, EVERY)
        if found is None and item != "fee":
            raise Refused(
                "missing_tariff",
                f"No {_NAMES[item]} for {product.code} and {subject} is in force on {day}. "
                f"The exchange must load a {item} tariff first.",
            )
        return found or Decimal(0)

    def rates(self, product: Product, place: tuple[str, str, str], day: date) -> Rates:
        key = product.code, place, day
        if key not in self._resolved:
            silo, grade, origin = place
            self._resolved[key] = Rates(
                storage=self.rate(product, "storage", silo, day),
                location=self.rate(product, "location", silo, day),
                grade=self.rate(product, "grade", grade, day),
                origin=self.rate(product, "origin", origin, day),
                fee=self.rate(product, "fee", silo, day),
            )
        return self._resolved[key]
