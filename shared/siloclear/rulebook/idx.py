"""The shape of data/idx.toml: IDX instruments, and the times at which they are valued (notice F7120)."""

from datetime import date, time
from decimal import Decimal
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, StringConstraints, field_validator

from siloclear.messages.base import Given
from siloclear.messages.fields import Day, Percent, Rand, Text
from siloclear.rulebook.dated import Dated

InstrumentCode = Annotated[str, StringConstraints(pattern=r"^[A-Z][A-Z0-9]{0,11}$")]
PerContract = Dated[Annotated[Rand, Field(ge=0)]]


class Instrument(Given):
    name: Text
    kind: Literal["future", "dividend"] = "future"
    underlying: Text | None = None
    isin: Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}[A-Z0-9]{9}[0-9]$")] | None = None
    currency: Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")]
    """The underlying's. The future itself is always in rand."""
    multiplier: Annotated[Decimal, Field(gt=0, max_digits=13, decimal_places=6)]
    """Rand per point."""
    tick: Annotated[Decimal, Field(gt=0, max_digits=6, decimal_places=3)] = Decimal("0.001")
    listed: Day | None = None
    expiries: Annotated[tuple[Day, ...], Field(min_length=1)]
    initial_margin: PerContract | None = None
    spread_margin: PerContract | None = None
    volatility_scanning_range: Percent | None = None
    foreign: bool = True
    """As designated by the Reserve Bank."""

    @field_validator("currency")
    @classmethod
    def _is_not_rand(cls, currency: str) -> str:
        if currency == "ZAR":
            raise ValueError("give the currency of the underlying, such as USD, which cannot be rand")
        return currency


class IdxRules(Given):
    valuation_time: Dated[time]
    early_closes: dict[date, time] = Field(default_factory=dict)
    expiry_zone: ZoneInfo
    underlying_expiry_time: time
    first_fx_reading: time
    fx_readings: Annotated[int, Field(ge=1, le=100)]
    fx_seconds_apart: Annotated[int, Field(ge=1, le=3600)]
    instruments: dict[InstrumentCode, Instrument]
