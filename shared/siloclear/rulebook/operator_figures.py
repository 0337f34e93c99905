"""The shape of operators.toml."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from siloclear.messages.base import Given
from siloclear.messages.fields import Rand, Rate, Tons
from siloclear.messages.oversight import DutyKind

Period = Annotated[int, Field(ge=0, le=366)]
_AS_MAIZE = Decimal(1)


class NetWorthBand(Given):
    up_to_tons: Tons
    rand: Rand


class DutyTerm(Given):
    months: Period = 0
    days: Period = 0
    business_days: Period = 0
    every_months: Period = 0
    """0 for a duty that does not come round."""


class OperatorRules(Given):
    net_worth: Annotated[tuple[NetWorthBand, ...], Field(min_length=1)]
    track_record_years: Period
    most_penalty: Rand
    comment_business_days: Period
    objection_business_days: Period
    least_capacity_tons: Tons
    least_lease_years: Period
    least_load_out_tons_per_day: Tons
    maize_equivalent: dict[str, Annotated[Rate, Field(gt=0, le=100)]]
    tonnage_caps: dict[str, Annotated[Tons, Field(ge=0)]]
    duties: dict[DutyKind, DutyTerm]

    @model_validator(mode="after")
    def _bands_rise(self) -> Self:
        if any(lower.up_to_tons >= higher.up_to_tons for lower, higher in pairwise(self.net_worth)):
            raise ValueError("net_worth must list its bands from the smallest capacity to the largest")
        return self

    def in_maize(self, product: str, tons: Decimal) -> Decimal:
        return tons * self.maize_equivalent.get(product, _AS_MAIZE)

    def first_cap(self, operator: str) -> Decimal | None:
        return next((tons for code, tons in self.tonnage_caps.items() if code.casefold() == operator.casefold()), None)
