"""Listens to the services' streams, and gathers what a run will write."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Self

from siloclear.draw import Proof, ProofCollector
from siloclear.messages import streams
from siloclear.messages.allocations import (
    BidRefused,
    CloseBlocked,
    DayAllocated,
    Lot,
    LotsAllocated,
    NoticeRefused,
    PartiesListed,
)
from siloclear.messages.base import CommandsAnswered, Refusal
from siloclear.messages.draws import ProofEvent
from siloclear.messages.invoices import DayInvoiced, Invoice, InvoiceIssued
from siloclear.messages.market import DayCompleted
from siloclear.messages.orders import OrderAccepted, OrderChanged
from siloclear.messages.positions import Position, PositionRefused, PositionsListed, PositionsStated
from siloclear.messages.prices import Mark, MarkSet
from siloclear.messages.reference import AccountRecorded
from siloclear.messages.settlement import Default, DefaultChanged, Settlement, SettlementsChanged
from siloclear.reports.deliveries import Delivery, sides_of
from siloclear.reports.order_results import OrderResult
from siloclear.runtime import Routes, Service, Store
from siloclear.runtime.courier import Courier
from siloclear.runtime.store import Context
from siloclear_cli.run.allocated import Allocated
from siloclear_cli.run.invoiced import Invoiced

routes = Routes()
_in_brief = Routes()
_for_members = Routes()


class Observer(Store):
    """It keeps nothing on disk: a run that is cut short writes no results."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.courier = Courier(context.transport)
        self.lots: dict[str, list[Lot]] = defaultdict(list)
        """Until their allocation is whole."""
        self.invoice_rows: dict[str, Invoiced] = defaultdict(Invoiced)
        self.invoices: dict[str, list[Invoice]] = defaultdict(list)
        self.deliveries: list[Delivery] = []
        self.settlements: dict[str, Settlement] = {}
        self.defaults: dict[str, Default] = {}
        self.orders: dict[str, OrderResult] = {}
        self.members: dict[str, str] = {}
        self.positions: dict[str, list[Position]] = {}
        self.marks: dict[tuple[str, str, date], Mark] = {}
        self.proofs: dict[str, Proof] = {}
        self.refusals: list[tuple[str, str, Refusal]] = []
        """The table, the id and the refusal, for what was refused after its command had been accepted."""
        self.blocked: dict[str, Refusal] = {}
        self.allocated: dict[str, Allocated] = {}
        self.invoiced: set[str] = set()
        self.completed: set[str] = set()
        self.listing: dict[str, list[Position]] = defaultdict(list)
        self.collectors: dict[str, ProofCollector] = defaultdict(ProofCollector)
        self._news = asyncio.Event()

    def committed(self) -> None:
        self._news.set()

    async def until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._news.clear()
            await self._news.wait()


@routes.event
async def answered(observer: Observer, event: CommandsAnswered) -> None:
    observer.courier.deliver(event)


@routes.event
async def marked(observer: Observer, event: MarkSet) -> None:
    observer.marks[event.mark.product, event.mark.expiry, event.mark.day] = event.mark


@routes.event
async def refused(observer: Observer, event: NoticeRefused | BidRefused | PositionRefused) -> None:
    match event:
        case NoticeRefused():
            observer.refusals.append(("notices", event.notice, event.refusal))
        case BidRefused():
            observer.refusals.append(("orders", event.order, event.refusal))
        case PositionRefused():
            observer.refusals.append(("positions", event.position.account, event.refusal))


@routes.event
async def positions(observer: Observer, event: PositionsListed | PositionsStated) -> None:
    if isinstance(event, PositionsListed):
        observer.listing[event.product] += event.positions
    else:
        listed = observer.positions[event.product] = observer.listing.pop(event.product, [])
        assert len(listed) == event.count


@routes.event
async def drawn(observer: Observer, event: ProofEvent) -> None:
    if proof := observer.collectors[event.product].add(event):
        observer.proofs[event.product] = proof


@routes.event
async def lots(observer: Observer, event: LotsAllocated) -> None:
    observer.lots[event.product] += event.lots


class _InvoiceTotals(InvoiceIssued):
    """Without PDFs nothing needs an invoice's lines, which come last and are nine tenths of it."""

    @classmethod
    def from_json(cls, content: bytes) -> Self:
        return cls.model_validate_json(content[: content.index(b',"lines":[')] + b',"lines":[]}}')


@_in_brief.event
async def invoice_totals(observer: Observer, event: _InvoiceTotals) -> None:
    observer.invoice_rows[event.invoice.product].add(event.invoice)


@_for_members.event
async def invoice(observer: Observer, event: InvoiceIssued) -> None:
    observer.invoice_rows[event.invoice.product].add(event.invoice)
    observer.invoices[event.invoice.product].append(event.invoice)


@_for_members.event
async def delivered(observer: Observer, event: LotsAllocated) -> None:
    observer.deliveries += [side for lot in event.lots for side in sides_of(event.product, lot)]


@routes.event
async def owed(observer: Observer, event: SettlementsChanged | DefaultChanged) -> None:
    if isinstance(event, SettlementsChanged):
        observer.settlements |= {settlement.invoice: settlement for settlement in event.settlements}
    else:
        observer.defaults[event.default.default] = event.default


@_for_members.event
async def ordered(observer: Observer, event: OrderAccepted | OrderChanged) -> None:
    if isinstance(event, OrderAccepted):
        observer.orders[event.order.order] = OrderResult.of(event.order)
    else:
        observer.orders[event.order] = observer.orders[event.order].after(event)


@_for_members.event
async def named(observer: Observer, event: AccountRecorded | PartiesListed) -> None:
    accounts = event.accounts if isinstance(event, PartiesListed) else (event.account,)
    observer.members |= {account.account: account.member for account in accounts}


@routes.event
async def step_ended(observer: Observer, event: CloseBlocked | DayAllocated | DayInvoiced | DayCompleted) -> None:
    match event:
        case CloseBlocked():
            observer.blocked[event.product] = event.refusal
        case DayAllocated():
            product, its_lots = event.session.product, observer.lots.pop(event.session.product, [])
            assert len(its_lots) == event.lots
            observer.allocated[product] = Allocated.of(event.session, its_lots)
        case DayInvoiced():
            assert len(observer.invoice_rows[event.product].lines) == event.invoices
            observer.invoiced.add(event.product)
        case DayCompleted():
            observer.completed.add(event.product)


def _reads(context: Context) -> list[str]:
    results = [streams.of(name, code) for name in ("allocator", "invoicer", "pricer") for code in context.products]
    answering = [streams.REGISTRY, *(streams.of("pricer", code) for code in context.products)]
    return [streams.MARKET, *results, *map(streams.answers, answering)]


def _reads_in_full(context: Context) -> list[str]:
    return _reads(context) + [
        streams.of(name, code) for name in (streams.REGISTRY, "orderbook") for code in context.products
    ]


OBSERVER = Service(
    name="observer", package=None, store=Observer, routes=Routes(routes, _in_brief), reads=_reads, by_product=False
)
FULL_OBSERVER = replace(OBSERVER, routes=Routes(routes, _for_members), reads=_reads_in_full)
"""It also follows every order and invoice line, for PDFs and members' reports, which costs a large day seconds."""
