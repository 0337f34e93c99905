"""States variation margin and the use of position limits. Nothing waits for either."""

import hashlib
from collections.abc import Sequence
from datetime import date, timedelta

from siloclear.messages.base import Event
from siloclear.messages.exposure import (
    BreachesChanged,
    LimitUsesListed,
    LimitUsesStated,
    MarginsListed,
    StatementWaiting,
)
from siloclear.messages.reference import AccountRecorded
from siloclear.rulebook.money import ZERO
from siloclear.runtime import ONLY, Routes, chunks
from siloclear_allocator.contracts import future
from siloclear_allocator.ledger import Closing, Ledger
from siloclear_allocator.moves import DayMoves
from siloclear_allocator.position_limits import LimitWatch, followed, limits_on, use_of_limits
from siloclear_allocator.store import AllocatorStore
from siloclear_allocator.variation_margin import MarginDay, margin_of

routes = Routes()


@routes.event
async def record_account(store: AllocatorStore, event: AccountRecorded) -> None:
    account = event.account
    known = await store.accounts.get(account.account) if account.revision > 1 else None
    store.accounts.put(account)
    if known and (known.group, known.hedger, known.financier) != (account.group, account.hedger, account.financier):
        await _watch_limits(store)


async def state_margins(store: AllocatorStore, first: date, through: date) -> None:
    """It goes on past `through` for as long as a day closes with other positions than it did before."""
    ledger, changed = await store.first_ledger_from(first), False
    while ledger and ledger.closed and (changed or ledger.day <= through):
        changed = await _state_margin(store, ledger)
        following = await store.first_ledger_from(ledger.day + timedelta(days=1))
        if not (following and following.closed) and (changed or await _holds_options(store, ledger.day)):
            await _watch_limits(store)
        ledger = following


async def _holds_options(store: AllocatorStore, day: date) -> bool:
    """Without them, no mark can change the use of a limit."""
    return any(row[1][1] != "future" for row in (await store.closings.require(day.isoformat())).held)


async def _state_margin(store: AllocatorStore, ledger: Ledger) -> bool:
    day, key = ledger.day, ledger.day.isoformat()
    opening, moves = await store.closing_before(day) or Closing(day=day), await store.day_moves.get(key)
    before = await store.closings.get(key)
    closing = (before or Closing(day=day)).but(
        held=ledger.closing(opening.held, moves.bookings if moves else (), store.rulebook.calendar)
    )
    needs = await _inputs_lacking(store, ledger, opening, moves)
    if not needs:
        margin_day = await _margin_day(store, ledger, opening, closing, moves)
        needs = margin_day.lacks()
        if not needs and (closing.digest or opening.held or closing.held or margin_day.deals):
            closing = closing.but(digest=_say_if_new(store, await _margin_events(store, margin_day), closing.digest))
    if tuple(needs) != closing.needs:
        store.emit(StatementWaiting(statement="variation_margin", product=store.product, day=day, needs=tuple(needs)))
    closing = closing.but(needs=tuple(needs))
    if closing != before:
        store.closings.put(closing)
    return before is None or closing.held != before.held


async def _inputs_lacking(store: AllocatorStore, ledger: Ledger, opening: Closing, moves: DayMoves | None) -> list[str]:
    """A day whose report never comes is margined on the positions that it opened with, once a later one has."""
    report, needs = (await store.standing.require(ONLY)).report, []
    if (opening.held or ledger.options or ledger.option_trades) and not (report and report.day >= ledger.day):
        needs.append(f"the {store.product} positions at the close of trading on {ledger.day}")
    if moves and moves.expiry_needs:
        needs.append(f"the expiry of the {store.product} options on {ledger.day}")
    if moves and moves.expiries and moves.invoiced is None:
        needs.append(f"the {store.product} invoices of {ledger.day}")
    return needs


async def _margin_day(
    store: AllocatorStore, ledger: Ledger, opening: Closing, closing: Closing, moves: DayMoves | None
) -> MarginDay:
    day, bookings = ledger.day, moves.bookings if moves else ()
    contracts = {row[1] for row in opening.held} | {deal.contract for deal in ledger.trades + ledger.option_trades}
    contracts |= {future(it.expiry) for it in bookings} | {it.series for it in ledger.requested + ledger.expired}
    now = await store.valuation(day, contracts)
    # A zero is never used: where an MTM is missing, `lacks` names it.
    prices = {it[0]: now.marks[it[0]].mtm if it[0] in now.marks else ZERO for it in contracts}
    prices |= moves.invoiced if moves and moves.invoiced else {}
    priced = [(it, it.price(prices)) for it in bookings]
    deals = ledger.deals(priced, now.contract_tons, store.rulebook.calendar)
    before = await store.valuation(opening.day, contracts, now.contract_tons)
    return MarginDay(day, opening.held, deals, closing.held, before, now)


async def _margin_events(store: AllocatorStore, day: MarginDay) -> list[Event]:
    accounts = await store.with_parents(
        {row[0] for row in (*day.opening, *day.closing)} | {deal.account for deal in day.deals}
    )
    lines, clearing_members, stated = margin_of(day, accounts)
    return [
        *(MarginsListed(product=store.product, accounts=some) for some in chunks(lines)),
        *(MarginsListed(product=store.product, clearing_members=some) for some in chunks(clearing_members)),
        stated,
    ]


async def _watch_limits(store: AllocatorStore) -> None:
    """On the positions after the latest close."""
    figures, closing = store.rulebook.figures.position_limits.get(store.product), await store.closing_before(date.max)
    if figures is None or closing is None:
        return
    day, watch = closing.day, await store.limit_watch.get(ONLY) or LimitWatch()
    options = {row[1] for row in closing.held if row[1][1] != "future"}
    options = {it for it in options if limits_on(figures, store.rulebook.calendar, it[0], day)}
    valuation = await store.valuation(day, options)
    needs = tuple(valuation.lacks(options))
    if watch.day and watch.day != day and watch.needs:
        store.emit(StatementWaiting(statement="position_limits", product=store.product, day=watch.day, needs=()))
    if needs != (watch.needs if watch.day == day else ()):
        store.emit(StatementWaiting(statement="position_limits", product=store.product, day=day, needs=needs))
    if not needs and (closing.held or watch.digest):
        accounts = await store.with_parents({row[0] for row in closing.held})
        uses, found = use_of_limits(day, closing.held, accounts, figures, valuation)
        events: list[Event] = [LimitUsesListed(product=store.product, uses=some) for some in chunks(uses)]
        events.append(LimitUsesStated(product=store.product, day=day, count=len(uses)))
        breaches, known = tuple(followed(watch.breaches, found, day)), set(watch.breaches)
        for some in chunks([breach for breach in breaches if breach not in known]):
            store.emit(BreachesChanged(breaches=some))
        watch = watch.but(digest=_say_if_new(store, events, watch.digest), breaches=breaches)
    store.limit_watch.put(watch.but(day=day, needs=needs))


def _say_if_new(store: AllocatorStore, events: Sequence[Event], said: str) -> str:
    digest = hashlib.sha256(b"".join(event.to_json() for event in events)).hexdigest()
    if digest != said:
        for event in events:
            store.emit(event)
    return digest
