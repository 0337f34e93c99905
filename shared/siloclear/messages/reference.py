"""Accounts, silos and tariffs."""

from datetime import date
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Command, Event, Record
from siloclear.messages.fields import Code, Day, Rate, Text, Tons

TariffItem = Literal["storage", "location", "grade", "origin", "fee"]
EVERY = "*"
LOAD_OUT_TONS_PER_DAY = Decimal(500)
"""Taken for a silo whose own rate is not given."""


class Account(Record):
    account: str
    member: str
    clearing_member: str
    vat_registered: bool
    name: str | None = None
    vat_number: str | None = None
    address: str | None = None
    hedger: bool = False
    financier: bool = False
    group: str | None = None
    parent: str | None = None
    """The main account, if this is a sub-account. Their positions are never netted for delivery."""
    provider_account: bool = True
    """Without one, it gets electronic receipts through its member's account (Appendix F 1.1.6)."""
    revision: int = 1


class Silo(Record):
    silo: str
    operator: str
    capacity_tons: Decimal
    """In maize equivalent, as is the load-out rate."""
    load_out_tons_per_day: Decimal = LOAD_OUT_TONS_PER_DAY
    approved: bool = True
    """False once it has been deregistered. Its grain can still be out-loaded."""
    seasons: dict[str, tuple[int, ...]] | None = None
    """By product, the years in which its approved marketing seasons start. None is every season of every product."""


class Tariff(Record):
    product: str
    item: TariffItem
    applies_to: str
    rand_per_ton: Decimal
    effective_from: date | None = None


class RegisterAccount(Command):
    type: Literal["RegisterAccount"] = "RegisterAccount"
    account: Code
    member: Code
    clearing_member: Code
    vat_registered: bool
    name: Text | None = None
    vat_number: Code | None = None
    address: Text | None = None
    hedger: bool = False
    financier: bool = False
    group: Code | None = None
    parent: Code | None = None
    provider_account: bool = True


class UpdateAccount(Command):
    """What is left out stays as it is. An account never changes its member, so register a new one for that."""

    type: Literal["UpdateAccount"] = "UpdateAccount"
    account: Code
    vat_registered: bool | None = None
    name: Text | None = None
    vat_number: Code | None = None
    address: Text | None = None
    hedger: bool | None = None
    financier: bool | None = None
    group: Code | None = None
    provider_account: bool | None = None


class RegisterSilo(Command):
    type: Literal["RegisterSilo"] = "RegisterSilo"
    silo: Code
    operator: Code
    capacity_tons: Tons
    load_out_tons_per_day: Tons = LOAD_OUT_TONS_PER_DAY


class SetTariff(Command):
    """Storage is per ton per day. A tariff for the same thing from the same date is replaced."""

    type: Literal["SetTariff"] = "SetTariff"
    product: Code
    item: TariffItem
    applies_to: Code = EVERY
    rand_per_ton: Rate
    effective_from: Day | None = None


class AccountRecorded(Event):
    """On the registry's stream, and on a product's stream before the account first acts in that product."""

    type: Literal["AccountRecorded"] = "AccountRecorded"
    account: Account


class SiloRecorded(Event):
    type: Literal["SiloRecorded"] = "SiloRecorded"
    silo: Silo


class TariffSet(Event):
    type: Literal["TariffSet"] = "TariffSet"
    tariff: Tariff
