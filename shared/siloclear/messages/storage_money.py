"""What holders and storage operators owe each other (section 3.1 d; Appendix C 1.5 and 6.7)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Record
from siloclear.messages.fields import Code, Day, Price, Rate, Text, Tons
from siloclear.messages.out_loading import SiloCommand


class StorageTerms(Record):
    silo: str
    product: str
    effective_from: date
    rand_per_ton: Decimal | None = None
    late_penalty: bool = False


class StoragePeriod(Record):
    first_day: date
    last_day: date
    days: int
    rand_per_ton: Decimal
    basis: Literal["tariff", "own_rate", "delay"]


class StorageOwed(Record):
    tons: Decimal
    paid_to: date
    day: date
    periods: tuple[StoragePeriod, ...]
    storage: Decimal
    penalty: Decimal
    total: Decimal


class CashValue(Record):
    product: str
    expiry: str
    price_day: date
    mtm: Decimal
    location_differential: Decimal
    grade_discount: Decimal
    origin_discount: Decimal
    tons: Decimal
    value: Decimal
    penalty: Decimal
    penalty_to_holder: Decimal
    penalty_to_exchange: Decimal
    total_to_holder: Decimal


class CashSettlement(CashValue):
    settlement: str
    instruction: str
    receipt: str
    account: str
    silo: str
    operator: str
    reason: str
    ordered_at: datetime
    due_at: datetime


class SetStorageTerms(SiloCommand):
    """The operator's own daily rate, if it has one, and whether it applies the penalty on late storage."""

    type: Literal["SetStorageTerms"] = "SetStorageTerms"
    silo: Code
    product: Code
    effective_from: Day
    rand_per_ton: Annotated[Rate, Field(ge=0)] | None = None
    late_penalty: bool = False


class OrderCashSettlement(Command):
    """At the near month's MTM of `price_day`. Without `tons`, for all that is left."""

    type: Literal["OrderCashSettlement"] = "OrderCashSettlement"
    settlement: Code
    instruction: Code
    price_day: Day
    holder_percent: Annotated[Price, Field(ge=0, le=100)]
    """The holder's share of the penalty."""
    reason: Text
    tons: Tons | None = None


class StorageTermsSet(Event):
    type: Literal["StorageTermsSet"] = "StorageTermsSet"
    terms: StorageTerms


class CashSettlementOrdered(Event):
    type: Literal["CashSettlementOrdered"] = "CashSettlementOrdered"
    settlement: CashSettlement


COMMANDS = (SetStorageTerms, OrderCashSettlement)
EVENTS = (StorageTermsSet, CashSettlementOrdered)
