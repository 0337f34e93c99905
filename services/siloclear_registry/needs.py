"""The records that a run of messages will look up, so that each table is asked once for all of them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from siloclear.messages.allocations import LotsAllocated, NoticeRefused
from siloclear.messages.base import Command, Event
from siloclear.messages.notices import TenderReceipts
from siloclear.messages.orders import BasisTraded, CancelOrder, OrderChanged, PlaceBid, PlaceOffer
from siloclear.messages.positions import RecordTrade, ReportPositions
from siloclear.messages.receipts import IssueReceipt, ProviderCommand
from siloclear.messages.reference import RegisterAccount
from siloclear.messages.settlement import SalesSettled


@dataclass
class Needs:
    accounts: list[str] = field(default_factory=list)
    receipts: list[str] = field(default_factory=list)
    offered: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    orders: list[str] = field(default_factory=list)
    trades: list[str] = field(default_factory=list)


def needs_of(messages: Iterable[Command | Event]) -> Needs:
    of: dict[type, list[Any]] = defaultdict(list)
    for message in messages:
        of[type(message)].append(message)
    needs, orders = Needs(), of[PlaceBid] + of[PlaceOffer]
    needs.accounts += [it.holder for it in of[IssueReceipt]]
    needs.accounts += [it.account for it in orders + of[TenderReceipts] + of[RegisterAccount]]
    needs.accounts += [account for it in of[RecordTrade] for account in (it.buyer, it.seller)]
    needs.accounts += [position.account for it in of[ReportPositions] for position in it.positions]
    needs.receipts += [it.receipt for kind in ProviderCommand.__subclasses__() for it in of[kind]]
    needs.offered += [number for it in of[PlaceOffer] for number in it.receipts]
    needs.receipts += needs.offered + [n for it in of[TenderReceipts] + of[SalesSettled] for n in it.receipts]
    needs.receipts += [number for it in of[OrderChanged] for number in it.released]
    needs.receipts += [fill.receipt.receipt for it in of[BasisTraded] for fill in it.fills]
    needs.receipts += [
        n for it in of[LotsAllocated] for lot in it.lots for n in (lot.receipt.receipt, lot.delivered_as)
    ]
    needs.notices += [it.notice for it in of[TenderReceipts] + of[NoticeRefused]]
    needs.orders += [it.order for it in orders + of[CancelOrder]] + [it.order for it in of[OrderChanged] if it.released]
    needs.trades += [it.trade for it in of[RecordTrade]]
    return needs
