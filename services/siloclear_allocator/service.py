"""The allocator: which streams it reads, and when a report is applied and a close is run."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Literal

from siloclear.draw import DayKeys, proof_events
from siloclear.draw.keys import commitment_to
from siloclear.messages import streams
from siloclear.messages.allocations import (
    CloseBlocked,
    DayAllocated,
    Lot,
    LotsAllocated,
    PartiesListed,
    ReportPassedOver,
)
from siloclear.messages.base import Refused
from siloclear.messages.draws import DrawCommitted, PseudonymsListed
from siloclear.messages.market import DayClosed, DayStarted, StepWaiting
from siloclear.messages.notices import ReceiptsTendered
from siloclear.messages.orders import BasisTraded, BidsLeft, BookClosed
from siloclear.messages.positions import PositionsListed, PositionsReported, PositionsStated, ReportCompleted
from siloclear.messages.reference import AccountRecorded
from siloclear.runtime import Routes, Service, chunks
from siloclear.runtime.store import CHUNK
from siloclear_allocator.close import Allocation, allocate
from siloclear_allocator.positions import Positions, rows_of
from siloclear_allocator.progress import Today
from siloclear_allocator.store import ONLY, AllocatorStore

NAME = "allocator"

routes = Routes()


@routes.event
async def record_account(store: AllocatorStore, event: AccountRecorded) -> None:
    store.accounts.put(event.account)


@routes.event
async def start_day(store: AllocatorStore, event: DayStarted) -> None:
    product, day, last = store.product, event.session.day, await store.today.get(ONLY)
    assert last is None or (last.allocated and last.day < day), f"{product} {day} started out of turn"
    keys = DayKeys.derive(await store.master_secret(), product, day)
    store.today.put(Today(day=day, keys=keys))
    store.emit(DrawCommitted(product=product, day=day, commitment=commitment_to(keys.secret, product, day)))
    await _apply_reports(store)


@routes.event
async def keep_notice(store: AllocatorStore, event: ReceiptsTendered) -> None:
    await store.open_day(event.notice.day)
    store.notices.put(event.notice)


@routes.event
async def keep_trade(store: AllocatorStore, event: BasisTraded) -> None:
    await store.open_day(event.day)
    store.trades.put(event)


@routes.event
async def keep_bids(store: AllocatorStore, event: BidsLeft) -> None:
    await store.open_day(event.day)
    store.add_bids(event.bids)


@routes.event
async def keep_positions(store: AllocatorStore, event: PositionsReported) -> None:
    store.report_chunks.put(event)


@routes.event
async def complete_report(store: AllocatorStore, event: ReportCompleted) -> None:
    store.reports.put(event)
    await _apply_reports(store)


@routes.event
async def close_day(store: AllocatorStore, event: DayClosed | BookClosed) -> None:
    if isinstance(event, DayClosed):
        store.today.put((await store.open_day(event.session.day)).but(closed=event))
    else:
        store.today.put((await store.open_day(event.day)).but(book=event))
    await _try_close(store)
    await _apply_reports(store)


async def _apply_reports(store: AllocatorStore) -> None:
    today = await store.today.get(ONLY)
    if today is None or not today.takes_reports:
        return
    for report in await store.reports_due(today.day):
        positions, standing = await store.take_report(report), await store.standing.require(ONLY)
        if refusal := standing.objection_to(report):
            store.emit(
                ReportPassedOver(product=store.product, day=report.day, revision=report.revision, refusal=refusal)
            )
            continue
        store.standing.put(standing.but(report=report))
        _state_positions(store, positions, report.day, "close_of_trading")
        if report.day == today.day:
            await _try_close(store)


async def _try_close(store: AllocatorStore) -> None:
    today, standing = await store.today.require(ONLY), await store.standing.require(ONLY)
    if today.allocated or today.closed is None or today.book is None:
        return
    day, revision = await store.closed_day(today.closed, today.book), standing.revision_for(today.day)
    if revision is None and day.needs_positions:
        _wait_for(store, today, f"the {store.product} positions at the close of trading on {today.day}")
        return
    try:
        allocation = allocate(day, store.positions, today.keys)
    except Refused as refused:
        assert revision is not None
        store.emit(CloseBlocked(product=store.product, day=today.day, revision=revision, refusal=refused.refusal))
        _wait_for(store, today, f"corrected {store.product} positions for {today.day}")
        return
    await _announce(store, today.day, allocation)
    if allocation.positions != store.positions:
        _state_positions(store, allocation.positions, today.day, "after_delivery")
    if allocation.lots:
        store.standing.put(standing.but(delivered=today.day))
    if today.waiting:
        store.emit(StepWaiting(service=NAME, product=store.product, day=today.day, needs=()))
    tons = sum(lot.tons for lot in allocation.lots)
    store.emit(DayAllocated(session=day.session, lots=len(allocation.lots), tons=tons))
    store.today.put(today.but(waiting=False, allocated=True))
    await store.delete_working_rows()


def _wait_for(store: AllocatorStore, today: Today, need: str) -> None:
    store.emit(StepWaiting(service=NAME, product=store.product, day=today.day, needs=(need,)))
    store.today.put(today.but(waiting=True))


async def _announce(store: AllocatorStore, day: date, allocation: Allocation) -> None:
    product = store.product
    for refusal in allocation.refusals:
        store.emit(refusal)
    for lots in _whole_receipts(allocation.lots):
        store.emit(LotsAllocated(product=product, day=day, lots=lots))
    named = {account for lot in allocation.lots for account in (lot.seller, lot.buyer)}
    for accounts in chunks(await store.parties(named)):
        store.emit(PartiesListed(product=product, day=day, accounts=accounts))
    for pseudonyms in chunks(allocation.pseudonyms):
        store.emit(PseudonymsListed(product=product, day=day, pseudonyms=pseudonyms))
    for event in proof_events(allocation.proof):
        store.emit(event)


def _whole_receipts(lots: Sequence[Lot]) -> Iterator[tuple[Lot, ...]]:
    """Chunks that never part one receipt's lots."""
    start = 0
    while start < len(lots):
        end = start + CHUNK
        while end < len(lots) and lots[end].receipt.receipt == lots[end - 1].receipt.receipt:
            end += 1
        yield tuple(lots[start:end])
        start = end


def _state_positions(
    store: AllocatorStore,
    positions: Positions,
    day: date,
    stage: Literal["close_of_trading", "after_delivery"],
) -> None:
    store.replace_positions(positions)
    for rows in chunks(rows_of(positions)):
        store.emit(PositionsListed(product=store.product, positions=rows))
    store.emit(PositionsStated(product=store.product, day=day, stage=stage, count=len(positions)))


SERVICE = Service(
    name=NAME,
    package=__package__,
    store=AllocatorStore,
    routes=routes,
    reads=lambda context: [streams.of(source, context.product) for source in ("registry", "orderbook")],
)
