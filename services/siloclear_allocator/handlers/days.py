"""Gathers a day's inputs, and says when a report is applied and the close is run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from siloclear.draw import proof_events
from siloclear.messages.allocations import (
    CloseBlocked,
    DayAllocated,
    Lot,
    LotsAllocated,
    PartiesListed,
    ReportPassedOver,
)
from siloclear.messages.base import Refused
from siloclear.messages.draws import PublicValueEntered
from siloclear.messages.market import DayClosed, DayStarted, StepWaiting
from siloclear.messages.notices import NoticeWithdrawn, OffsetAgreed, ReceiptsTendered
from siloclear.messages.orders import BasisTraded, BidsLeft, BookClosed
from siloclear.messages.positions import (
    PositionsReported,
    ReportCompleted,
    TradeRecorded,
)
from siloclear.runtime import ONLY, Routes, chunks
from siloclear.runtime.store import CHUNK
from siloclear_allocator.close import Allocation, allocate
from siloclear_allocator.handlers import draws, exposure, ledgers, margins, obligations
from siloclear_allocator.moves import after_bookings
from siloclear_allocator.positions import Positions, after_delivery, after_trading, keeping, positions_from
from siloclear_allocator.progress import FedTrade, Today
from siloclear_allocator.store import NAME, AllocatorStore

routes = Routes()


@routes.event
async def start_day(store: AllocatorStore, event: DayStarted) -> None:
    product, day, last = store.product, event.session.day, await store.today.get(ONLY)
    assert last is None or (last.allocated and last.day < day), f"{product} {day} started out of turn"
    store.today.put(Today(day=day, committed=await draws.commit_to(store, day)))
    store.commitments.delete_where("key <= ?", day.isoformat())
    await _apply_reports(store)


@routes.event
async def keep_notice(store: AllocatorStore, event: ReceiptsTendered) -> None:
    await store.open_day(event.notice.day)
    store.notices.put(event.notice)


@routes.event
async def keep_offset(store: AllocatorStore, event: OffsetAgreed) -> None:
    await store.open_day(event.offset.day)
    store.offsets.put(event.offset)


@routes.event
async def withdraw_notice(store: AllocatorStore, event: NoticeWithdrawn) -> None:
    await store.open_day(event.day)
    if offset := await store.offsets.get(str(event.number)):
        store.offsets.delete(offset)
    else:
        store.notices.delete(await store.notices.require(str(event.number)))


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
async def keep_fed_trade(store: AllocatorStore, event: TradeRecorded) -> None:
    standing = await store.standing.require(ONLY)
    store.fed_trades.put(FedTrade(trade=event.trade, after_revision=standing.last_revision))


@routes.event
async def complete_report(store: AllocatorStore, event: ReportCompleted) -> None:
    store.standing.put((await store.standing.require(ONLY)).but(last_revision=event.revision))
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


@routes.event
async def draw_with_value(store: AllocatorStore, event: PublicValueEntered) -> None:
    today = await store.open_day(event.day)
    assert today.closed, f"{store.product} {event.day} has not closed"
    assert today.book, f"the {store.product} book of {event.day} has not closed"
    day, fixed = await store.closed_day(today.closed, today.book), positions_from(await store.fixed_positions.where())
    allocation = allocate(day, fixed, today.committed.keys, today.committed.public_source, event.value)
    assert allocation.proof.inputs_digest == today.inputs_digest, "the inputs are those that were published"
    # A corrected MTM can exercise an earlier day's options meanwhile. That moves positions, but not the draw.
    after = after_delivery(after_delivery(store.positions, allocation.offsets), allocation.lots)
    await _finish_close(store, today, today.closed, replace(allocation, positions=after))
    await _apply_reports(store)


async def _apply_reports(store: AllocatorStore) -> None:
    today = await store.today.get(ONLY)
    if today is None or not today.takes_reports:
        return
    for report in await store.reports_due(today.day):
        rows, standing = await store.take_report(report), await store.standing.require(ONLY)
        if refusal := standing.objection_to(report):
            store.emit(
                ReportPassedOver(product=store.product, day=report.day, revision=report.revision, refusal=refusal)
            )
            continue
        in_full = report.day if report.source == "report" else standing.reported_in_full
        store.standing.put(standing.but(report=report, reported_in_full=in_full))
        await _apply_report(store, report, rows)
        await exposure.state_margins(store, standing.first_unsettled(report.day), report.day)
        if report.day == today.day:
            await _try_close(store)
            if not (await store.today.require(ONLY)).takes_reports:
                return


async def _apply_report(store: AllocatorStore, report: ReportCompleted, rows: Positions) -> None:
    before, trades = store.positions, await store.take_trades(report)
    await ledgers.enter_report(store, report, rows, trades)
    if report.source == "trades":
        reported = after_trading(before, trades)
    else:
        reported = after_bookings(rows, await ledgers.exercised_since(store, report.day))
    frozen = await store.frozen_among(expiry for _, expiry in (*before, *reported))
    corrected = _corrected_expiry(await store.today.require(ONLY), report, rows)
    positions = keeping(frozen.keys() - {corrected}, before, reported)
    if corrected in frozen:
        margins.follow_frozen(store, [frozen[corrected]], before, positions, report.day)
    store.state_positions(positions, report.day, "close_of_trading")


def _corrected_expiry(today: Today, report: ReportCompleted, rows: Positions) -> str | None:
    """A month that was frozen with too few longs would block its close for ever, unless a report could mend it."""
    if not (today.blocked and today.closed and report.day == today.day):
        return None
    return next((expiry for _, expiry in rows if expiry == today.closed.session.notice_expiry), None)


async def _try_close(store: AllocatorStore) -> None:
    today, standing = await store.today.require(ONLY), await store.standing.require(ONLY)
    if today.allocated or today.closed is None or today.book is None:
        return
    day, revision = await store.closed_day(today.closed, today.book), standing.revision_for(today.day)
    if revision is None and (day.needs_positions or await obligations.expiring_on(store, day.session)):
        _wait_for(store, today, f"the {store.product} positions at the close of trading on {today.day}")
        return
    try:
        allocation = allocate(day, store.positions, today.committed.keys, today.committed.public_source)
    except Refused as refused:
        assert revision is not None
        store.emit(CloseBlocked(product=store.product, day=today.day, revision=revision, refusal=refused.refusal))
        _wait_for(store, today.but(blocked=True), f"corrected {store.product} positions for {today.day}")
        return
    if today.committed.public_source and allocation.proof.inputs.parcels:
        _wait_for_value(store, today, allocation)
    else:
        draws.list_pseudonyms(store, today.day, allocation)
        await _finish_close(store, today, today.closed, allocation)


def _wait_for_value(store: AllocatorStore, today: Today, trial: Allocation) -> None:
    """The trial shows that the close can run, and gives its inputs. Its draw is thrown away."""
    draws.fix_inputs(store, today.day, trial)
    if today.blocked:
        store.emit(StepWaiting(service=NAME, product=store.product, day=today.day, needs=()))
    need = f"the public value for the {store.product} draw of {today.day}, from {today.committed.public_source}"
    _wait_for(store, today.but(blocked=False, inputs_digest=trial.proof.inputs_digest), need)


async def _finish_close(store: AllocatorStore, today: Today, closed: DayClosed, allocation: Allocation) -> None:
    await _announce(store, today.day, allocation)
    await obligations.follow_allocation(store, closed, store.positions, allocation)
    if allocation.positions != store.positions:
        store.state_positions(allocation.positions, today.day, "after_delivery")
    if allocation.lots or allocation.offsets:
        store.standing.put((await store.standing.require(ONLY)).but(delivered=today.day))
    if today.waiting:
        store.emit(StepWaiting(service=NAME, product=store.product, day=today.day, needs=()))
    tons = sum(lot.tons for lot in allocation.lots)
    # The next day starts only after this one is allocated, so its notices never have to wait for their commitment.
    await draws.commit_to(store, closed.session.next_day)
    store.emit(DayAllocated(session=closed.session, lots=len(allocation.lots), tons=tons))
    store.today.put(today.but(waiting=False, blocked=False, allocated=True))
    await store.delete_working_rows()
    store.ledgers.put((await store.ledger(today.day)).but(closed=True))
    await ledgers.restate(store, today.day)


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
