"""The end of a silo's approval, or an operator's (Appendix D 4 and 5)."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Record
from siloclear.messages.fields import Code, Text
from siloclear.messages.operators import MOST_SILOS, OperatorsCommand, Site, Standing

Ground = Literal["forced", "voluntary", "change_of_owner"]


class Deregistration(Record):
    silo: str
    operator: str
    ground: Ground
    reason: str
    at: datetime


class AffectedHolder(Record):
    """What an account held at a silo when it was deregistered."""

    silo: str
    operator: str
    account: str
    at: datetime
    receipts: int
    tons: Decimal
    tons_in_delivery: Decimal
    """The part that was tendered or sold, and may yet pass to a buyer."""


class DeregisterSilo(Command):
    """With immediate effect. `reason` is published."""

    type: Literal["DeregisterSilo"] = "DeregisterSilo"
    silo: Code
    reason: Text


class DeregisterOperator(Command):
    """With all its silos, and with immediate effect. `reason` is published."""

    type: Literal["DeregisterOperator"] = "DeregisterOperator"
    operator: Code
    reason: Text


class ApplyToDeregister(OperatorsCommand):
    """With an empty list of silos, it is for the operator and all its silos."""

    type: Literal["ApplyToDeregister"] = "ApplyToDeregister"
    application: Code
    silos: Annotated[tuple[Code, ...], Field(max_length=MOST_SILOS)]


class ChangeOwner(Command):
    """`operator` is the new owner. Unless it and the site qualify, the silo is deregistered."""

    type: Literal["ChangeOwner"] = "ChangeOwner"
    silo: Code
    operator: Code
    standing: Standing
    site: Site


class SiloDeregistered(Event):
    type: Literal["SiloDeregistered"] = "SiloDeregistered"
    deregistration: Deregistration


class HoldersAffected(Event):
    type: Literal["HoldersAffected"] = "HoldersAffected"
    holders: tuple[AffectedHolder, ...]
