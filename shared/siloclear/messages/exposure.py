"""What a day's positions come to: variation margin, and the use of position limits (Appendix G)."""

from datetime import date
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Event, Record

LimitName = Literal["spot_month", "single_month", "all_months", "delivery_month"]


class StatementWaiting(Event):
    """What a statement still lacks, in words. Nothing, once it is made. No close waits with it."""

    type: Literal["StatementWaiting"] = "StatementWaiting"
    statement: Literal["variation_margin", "position_limits"]
    product: str
    day: date
    needs: tuple[str, ...]


class AccountMargin(Record):
    """Rand that the account receives, or pays if negative."""

    product: str
    day: date
    account: str
    clearing_member: str
    futures: Decimal
    options: Decimal
    amount: Decimal
    unpriced_contracts: int
    """By how much reports changed its positions beyond the recorded trades. Those count from the day's MTM."""


class ClearingMargin(Record):
    product: str
    day: date
    clearing_member: str
    amount: Decimal


class Imbalance(Record):
    expiry: str
    day: date
    """The close at which the longs did not equal the shorts."""
    contracts: int


class MarginsListed(Event):
    """A chunk of a day's variation margin."""

    type: Literal["MarginsListed"] = "MarginsListed"
    product: str
    accounts: tuple[AccountMargin, ...] = ()
    clearing_members: tuple[ClearingMargin, ...] = ()


class MarginStated(Event):
    """Ends a list, which replaces any earlier one for the day."""

    type: Literal["MarginStated"] = "MarginStated"
    product: str
    day: date
    accounts: int
    total: Decimal
    """Zero, unless there are imbalances."""
    imbalances: tuple[Imbalance, ...]


class LimitUse(Record):
    """One account's part in one limit. It tells nothing of the rest of its group, except that there is a breach."""

    product: str
    day: date
    account: str
    group: str | None
    limit: LimitName
    expiry: str | None
    """None for all months combined."""
    most: int
    equivalents: Decimal
    """Net futures equivalents. Long is positive."""
    exempt: bool
    breached: bool


class LimitUsesListed(Event):
    type: Literal["LimitUsesListed"] = "LimitUsesListed"
    product: str
    uses: tuple[LimitUse, ...]


class LimitUsesStated(Event):
    """Ends a list, which replaces all earlier ones."""

    type: Literal["LimitUsesStated"] = "LimitUsesStated"
    product: str
    day: date
    count: int


class Breach(Record):
    """For the exchange alone: a group can span members."""

    product: str
    holder: str
    """`group` and its code, or `account` and the main account's."""
    limit: LimitName
    expiry: str | None
    most: int
    equivalents: Decimal
    """On the last day that it was in breach."""
    since: date
    status: Literal["open", "cleared"] = "open"
    cleared_on: date | None = None


class BreachesChanged(Event):
    type: Literal["BreachesChanged"] = "BreachesChanged"
    breaches: tuple[Breach, ...]
