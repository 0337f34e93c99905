"""What the allocator decides at the close (section 3.1 f)."""

from datetime import date
from decimal import Decimal
from typing import Literal

from siloclear.messages.base import Event, Record, Refusal
from siloclear.messages.market import Session
from siloclear.messages.receipts import Lodged
from siloclear.messages.reference import Account

Method = Literal["efp", "basis", "bid", "random"]


class Lot(Record):
    """Part of one receipt, going to one buyer by one method at one premium."""

    receipt: Lodged
    delivered_as: str
    """The original number if one buyer takes the whole receipt, and otherwise one new number a buyer."""
    expiry: str
    seller: str
    buyer: str
    contracts: int
    tons: int
    method: Method
    premium: Decimal
    notice: str | None = None
    bid: str | None = None
    offer: str | None = None
    """If several offers of the receipt made one lot, the last."""
    invoiced: bool = True
    parcel: int | None = None
    """Where a random lot is in the day's proof."""


class LotsAllocated(Event):
    """A chunk of the allocation. All the lots of one receipt are in the same chunk, side by side."""

    type: Literal["LotsAllocated"] = "LotsAllocated"
    product: str
    day: date
    lots: tuple[Lot, ...]


class PartiesListed(Event):
    """A chunk of the accounts that the day's lots name."""

    type: Literal["PartiesListed"] = "PartiesListed"
    product: str
    day: date
    accounts: tuple[Account, ...]


class NoticeRefused(Event):
    type: Literal["NoticeRefused"] = "NoticeRefused"
    product: str
    day: date
    notice: str
    refusal: Refusal


class BidRefused(Event):
    type: Literal["BidRefused"] = "BidRefused"
    product: str
    day: date
    order: str
    refusal: Refusal


class CloseBlocked(Event):
    """The positions of this revision cannot take the tenders. The close waits for a corrected report."""

    type: Literal["CloseBlocked"] = "CloseBlocked"
    product: str
    day: date
    revision: int
    refusal: Refusal


class ReportPassedOver(Event):
    """A report of positions came too late to apply: it would have undone deliveries, or a later report."""

    type: Literal["ReportPassedOver"] = "ReportPassedOver"
    product: str
    day: date
    revision: int
    refusal: Refusal


class DayAllocated(Event):
    """Ends an allocation, also one with no lots. Everything else about it came before."""

    type: Literal["DayAllocated"] = "DayAllocated"
    session: Session
    lots: int
    tons: int
