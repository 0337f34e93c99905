"""Bounded field types for commands.

They keep out what could not be stored or computed with. Whether a value obeys the market's rules is for
the services to say, with a refusal.
"""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, AwareDatetime, Field, StringConstraints

FIRST_YEAR, LAST_YEAR = 1995, 2099
MOST_COMMANDS = 1000
"""In one batch, or one entry of an inbox."""
MOST_RECEIPTS = 50_000
"""In one notice or offer."""

_PLAIN = r"^[^\p{Cc}\s](?:[^\p{Cc}]*[^\p{Cc}\s])?$"


def _within_calendar(value: date | datetime) -> date | datetime:
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")
    return value


def _plain(places: int) -> AfterValidator:
    """The digit limits let 0E-999999999 through, and writing that out would take a gigabyte."""

    def plain(value: Decimal) -> Decimal:
        exponent = int(value.as_tuple().exponent)
        return value if -places <= exponent <= 0 else value.quantize(Decimal(1).scaleb(-places if exponent < 0 else 0))

    return AfterValidator(plain)


Code = Annotated[str, StringConstraints(min_length=1, max_length=64, pattern=_PLAIN)]
ReceiptNumber = Annotated[str, StringConstraints(min_length=1, max_length=255, pattern=_PLAIN)]
Text = Annotated[str, StringConstraints(min_length=1, max_length=500, pattern=_PLAIN)]
Hash = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{64}$")]
OptionKind = Literal["call", "put"]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
Expiry = Annotated[str, StringConstraints(pattern=r"^(199[5-9]|20[0-9]{2})-(0[1-9]|1[0-2])$")]
Day = Annotated[date, AfterValidator(_within_calendar)]
Moment = Annotated[AwareDatetime, AfterValidator(_within_calendar)]
Count = Annotated[int, Field(ge=-100_000_000, le=100_000_000)]
Rand = Annotated[Decimal, Field(max_digits=17, decimal_places=2), _plain(2)]
Price = Annotated[Decimal, Field(max_digits=9, decimal_places=2), _plain(2)]
Rate = Annotated[Decimal, Field(max_digits=13, decimal_places=6), _plain(6)]
Tons = Annotated[Decimal, Field(max_digits=12, decimal_places=3), _plain(3)]
