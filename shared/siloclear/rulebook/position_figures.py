"""The shape of the figures for exercise and for position limits."""

from datetime import time
from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from siloclear.messages.base import Given
from siloclear.rulebook.dated import Dated


class ExerciseRules(Given):
    strike_interval: Dated[PositiveInt]
    expiry_day_closes: Dated[time]


class PositionLimits(Given):
    """Appendix G, and sections 5.4 e and 5.6 e. A limit of 0 does not apply."""

    exempt: tuple[Literal["hedger", "financier"], ...] = ()
    spot_month: Dated[NonNegativeInt] | None = None
    single_month: Dated[NonNegativeInt] | None = None
    all_months: Dated[NonNegativeInt] | None = None
    delivery_month: Dated[NonNegativeInt] | None = None
    window_days: Dated[Annotated[int, Field(ge=0, le=366)]] | None = None
    """Calendar days before first delivery day, from which `delivery_month` applies."""
    harvest: Dated[NonNegativeInt] | None = None
    """Takes the place of `delivery_month` for the expiries in `harvest_months`."""
    harvest_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()
