"""The shape of the data files."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveInt, StringConstraints, model_validator

from siloclear.messages.base import Given
from siloclear.messages.fields import Expiry, Percent, Rand
from siloclear.messages.market import Chances
from siloclear.rulebook.dated import Dated
from siloclear.rulebook.idx import IdxRules
from siloclear.rulebook.operator_figures import OperatorRules
from siloclear.rulebook.out_loading_figures import OutLoadingRules
from siloclear.rulebook.position_figures import ExerciseRules, PositionLimits
from siloclear.rulebook.pricing import Minutes, Pricing

Month = Annotated[int, Field(ge=1, le=12)]
ProductCode = Annotated[str, StringConstraints(pattern=r"^[A-Z][A-Z0-9]{0,10}[A-Z]$")]
"""It ends in a letter, so that an invoice number such as SOYA559 names one product only."""
Activity = Literal["business", "trading", "notice", "delivery"]
DateName = Literal[
    "listed",
    "option_expiry",
    "first_position_day",
    "first_notice_day",
    "first_delivery_day",
    "last_trading_day",
    "last_notice_day",
    "last_delivery_day",
]


class Product(Given):
    code: ProductCode
    name: str
    aliases: tuple[ProductCode, ...] = ()
    commodity: str
    par_grades: Annotated[tuple[str, ...], Field(min_length=1)]
    other_grades: tuple[str, ...] = ()
    origins: tuple[str, ...] | None = None
    contract_tons: Dated[PositiveInt]
    season_starts: Month
    vat: bool
    hedging_months_only: bool = False

    @property
    def grades(self) -> tuple[str, ...]:
        return self.par_grades + self.other_grades

    def season_start(self, day: date) -> date:
        """The first day of the marketing season that a day lies in."""
        return date(day.year - (day.month < self.season_starts), self.season_starts, 1)

    def last_season_end(self, day: date) -> date:
        return self.season_start(day) - timedelta(days=1)


class DayTimes(Given):
    bids_open: Dated[time]
    bids_close: Dated[time]
    notices_close: Dated[time]
    trading_opens: Dated[time]
    trading_closes: Dated[time]
    early_mark_minutes: Dated[Minutes]
    payment_due: Dated[time]
    release: Dated[time]


class DeliveryRules(Given):
    premiums: Dated[Literal["auction", "order_book"]]
    efp_premium_invoiced: Dated[bool]
    draw_unit: Dated[Literal["notice", "receipt"]]
    most_receipt_tons: Dated[NonNegativeInt]
    chances: Dated[Chances]
    chances_constant: Dated[PositiveInt]
    lot_contracts: Dated[PositiveInt]
    home_origin: str
    vat_percent: Dated[Percent]


class Closure(Given):
    closed_for: tuple[Activity, ...] = ("business",)
    declared: date | None = None
    reason: str = ""


class CalendarRules(Given):
    country: str
    hedging_months: Annotated[tuple[Month, ...], Field(min_length=1)]
    listing_days: PositiveInt
    position_days: Dated[NonNegativeInt]
    pinned: dict[Expiry, dict[DateName, date]] = Field(default_factory=dict)
    closures: dict[date, Closure] = Field(default_factory=dict)


class Penalties(Given):
    unpaid_penalty: Dated[Annotated[Decimal, Field(ge=0, le=1_000_000_000)]]
    undelivered_penalty: Dated[Annotated[Decimal, Field(ge=0, le=1_000_000_000)]]


class Margin(Given):
    """Rand per contract (section 2.7), and once the last trading day has closed (Appendix F 2.1)."""

    initial: Dated[Annotated[Rand, Field(ge=0)]]
    raised: Dated[Annotated[Rand, Field(ge=0)]]


class Figures(Given):
    day: DayTimes
    delivery: DeliveryRules
    defaults: Penalties
    calendar: CalendarRules
    products: dict[str, Product]
    margins: dict[str, Margin]
    exercise: ExerciseRules
    position_limits: dict[str, PositionLimits]
    idx: IdxRules
    out_loading: OutLoadingRules
    pricing: Pricing
    operators: OperatorRules

    @model_validator(mode="after")
    def _margins_name_products(self) -> Self:
        if unknown := sorted(self.margins.keys() - self.products.keys() - {"default"}):
            raise ValueError(f"margins.{unknown[0]} is for no product. Use a product's code, or default")
        return self

    @model_validator(mode="after")
    def _pricing_names_products(self) -> Self:
        named = (self.pricing.ticks.keys() - {"default"}) | self.pricing.limits.keys()
        if unknown := sorted(named - self.products.keys()):
            raise ValueError(f"pricing: {unknown[0]} is no product. Use a product's code")
        return self

    @model_validator(mode="after")
    def _position_limits_name_products(self) -> Self:
        if unknown := sorted(self.position_limits.keys() - self.products.keys()):
            raise ValueError(f"position_limits.{unknown[0]} is for no product. Use a product's code")
        return self

    @model_validator(mode="after")
    def _maize_equivalents_name_products(self) -> Self:
        if unknown := sorted(self.operators.maize_equivalent.keys() - self.products.keys()):
            raise ValueError(f"operators.maize_equivalent.{unknown[0]} is for no product. Use a product's code")
        return self

    def margin(self, product: str) -> Margin:
        return self.margins.get(product, self.margins["default"])
