"""The figures in `data/pricing.toml`, and the steps in which prices move."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, PositiveInt

from siloclear.messages.base import Given, Refused
from siloclear.messages.fields import Price
from siloclear.rulebook.dated import Dated
from siloclear.rulebook.money import rand

Step = Annotated[Price, Field(gt=0)]
Minutes = Annotated[int, Field(ge=0, le=600)]


class PriceLimit(Given):
    everyday: Dated[PositiveInt]
    extended: Dated[PositiveInt]


class VolatilityRules(Given):
    range_percent: Dated[Step]
    least_contracts: Dated[PositiveInt]
    step_percent: Dated[Step]
    trades_from_minutes: Dated[Minutes]
    quotes_from_minutes: Dated[Minutes]
    quotes_until_minutes: Dated[Minutes]


class Pricing(Given):
    mtm_step: Dated[Step]
    ticks: dict[str, Dated[Step]]
    limits: dict[str, PriceLimit]
    trigger_months: Dated[PositiveInt]
    trigger_sessions: Dated[PositiveInt]
    return_trigger: Dated[Literal["few_beyond", "literal"]]
    volatility: VolatilityRules

    def check_tick(self, product: str, price: Decimal, day: date) -> None:
        """Sections 2.1 a and 5.4 f."""
        tick = self.ticks.get(product, self.ticks["default"]).on(day)
        if price % tick:
            raise Refused("off_tick", f"{product} trades in steps of {rand(tick)}, not at {rand(price)}. Check it.")
