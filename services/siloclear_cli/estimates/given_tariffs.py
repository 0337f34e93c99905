"""One product's tariffs as a user gives them: in a table, in flags, or both."""

from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

from siloclear.intake.plan import Plan
from siloclear.intake.table_plans import plan_tariffs
from siloclear.messages.fields import Rate
from siloclear.messages.reference import EVERY, SetTariff, Tariff, TariffItem
from siloclear.rulebook import Rulebook
from siloclear.rulebook.figures import Product
from siloclear.rulebook.tariffs import Tariffs
from siloclear.tables import day_tables, kinds, read_bytes, read_table
from siloclear.tables.near_misses import NearMisses
from siloclear_cli.estimates.flags import Flags, flag_for
from siloclear_cli.failures import Failure

RATE_FLAGS: dict[TariffItem, str] = {
    "storage": "storage_rate",
    "location": "location_differential",
    "grade": "grade_discount",
    "origin": "origin_discount",
    "fee": "fee",
}
_NEVER_NEGATIVE = ("storage", "fee")


class GivenTariffs(Tariffs):
    """A flag wins over the table, and a silo's name may be in any case."""

    def __init__(self, rulebook: Rulebook, product: Product, flags: Flags) -> None:
        super().__init__(rulebook.figures.delivery.home_origin)
        rates = {item: flags.number(name, Rate, kinds.DECIMAL) for item, name in RATE_FLAGS.items()}
        self.flagged = {item: rate for item, rate in rates.items() if rate is not None}
        for item, rate in self.flagged.items():
            if item in _NEVER_NEGATIVE and rate < 0:
                raise Failure(f"{flag_for(RATE_FLAGS[item])} cannot be negative. Give 0 or more.")
        path = flags.given.get("tariffs")
        tariffs = _from_table(Path(path), rulebook, product) if path else []
        for tariff in tariffs:
            self.add(tariff.but(applies_to=tariff.applies_to.casefold()))
        by_silo = [it for it in tariffs if it.item not in ("grade", "origin") and it.applies_to != EVERY]
        self.varying_by_silo = {it.item for it in by_silo} - self.flagged.keys()
        self._silos = {it.applies_to.casefold() for it in by_silo}
        self._near = NearMisses(it.applies_to for it in by_silo)

    def find(self, product: str, item: TariffItem, day: date, *subjects: str) -> Decimal | None:
        if item in self.flagged:
            return self.flagged[item]
        return super().find(product, item, day, *map(str.casefold, subjects))

    def doubt_about(self, silo: str) -> str | None:
        """A misspelt silo would otherwise take the tariffs for `*` unnoticed."""
        if not self.varying_by_silo or silo.casefold() in self._silos:
            return None
        doubt = f"The tariffs name other silos but not {silo}, so only those for * apply."
        return f"{doubt} {self._near.question(silo) or ''}".strip()


def _from_table(path: Path, rulebook: Rulebook, product: Product) -> list[Tariff]:
    plan = Plan({"tariffs": path.name}, rulebook)
    rows = read_table(day_tables.TARIFFS, path.name, read_bytes(path))
    rows = [row for row in rows if plan.code(row.product) == product.code]
    if not rows:
        raise Failure(f"{path.name} has no tariffs for {product.code}. Add them, or give the rates as flags.")
    for row in rows:
        if row.item in _NEVER_NEGATIVE and row.rand_per_ton < 0:
            plan.problem("tariffs", row.row, "rand_per_ton", "cannot be negative; give 0 or more")
    plan_tariffs(plan, rows, datetime.now(UTC))
    plan.check()
    commands = (step.command for step in plan.steps if isinstance(step.command, SetTariff))
    return [Tariff.model_validate(vars(command) | {"product": product.code}) for command in commands]
