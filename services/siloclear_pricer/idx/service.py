"""The IDX service: one partition with an inbox, in the pricer's package."""

from datetime import date
from decimal import Decimal

from siloclear.messages import streams
from siloclear.messages.base import Refused
from siloclear.messages.idx import (
    IDX,
    CloseIdxDay,
    ExpireIdx,
    IdxDayClosed,
    IdxMarginsListed,
    IdxMark,
    IdxMarkSet,
    IdxPaymentsListed,
    IdxPositionsChanged,
    IdxTrade,
    IdxTradeRecorded,
    MarkIdx,
    RecordIdxTrade,
    SetDividendLevel,
    TakeOnIdxPositions,
)
from siloclear.messages.reference import AccountRecorded
from siloclear.rulebook.calendar import day_of
from siloclear.runtime import Request, Routes, Service, chunks, key_of
from siloclear_pricer.idx.contracts import QUOTED_TO, Listed, check_day, check_expiry, listed, on_step
from siloclear_pricer.idx.holdings import checked_price, margined, mark_key, no_mark, rounding_of
from siloclear_pricer.idx.levels import mark_of
from siloclear_pricer.idx.margins import margins_after
from siloclear_pricer.idx.store import IdxStore, TakeOn

routes = Routes()


@routes.event
async def account_recorded(store: IdxStore, event: AccountRecorded) -> None:
    store.accounts.put(event.account)


@routes.command
async def set_mark(store: IdxStore, command: MarkIdx | SetDividendLevel | ExpireIdx, request: Request) -> None:
    mark = mark_of(store.rulebook, command)
    await _check_open(store, mark.instrument, mark.day, request)
    store.marks.put(mark)
    store.emit(IdxMarkSet(mark=mark, by=request.sender.party))


@routes.command
async def record_trade(store: IdxStore, command: RecordIdxTrade, request: Request) -> None:
    instrument = listed(store.rulebook, command.instrument)
    if await store.trades.get(command.trade):
        raise Refused("duplicate_trade", f"Trade {command.trade} is already recorded. Use each id once.")
    price = checked_price(store.rulebook, instrument, command)
    await _check_open(store, instrument.code, command.day, request)
    buyer, seller = await store.account(command.buyer), await store.account(command.seller)
    resolved = {"instrument": instrument.code, "at": request.at, "buyer": buyer, "seller": seller, "price": price}
    trade = IdxTrade.model_validate(vars(command) | resolved)
    store.trades.put(trade)
    store.emit(IdxTradeRecorded(trade=trade))
    await _book(store, trade.instrument, command, {buyer: trade.contracts, seller: -trade.contracts}, price)


@routes.command
async def take_on(store: IdxStore, command: TakeOnIdxPositions, request: Request) -> None:
    instrument, expiry = listed(store.rulebook, command.instrument), command.expiry
    check_day(store.rulebook, instrument, command.day)
    check_expiry(instrument, expiry, command.day)
    price = on_step(command.price, QUOTED_TO, "The price")
    if earlier := await store.take_ons.get(key_of(instrument.code, expiry)):
        raise Refused(
            "duplicate_take_on",
            f"The positions in {instrument.code} {expiry} were taken on for {earlier.day}. Correct them by trades.",
        )
    await _check_open(store, instrument.code, command.day, request)
    moves: dict[str, int] = {}
    for position in command.positions:
        if (account := await store.account(position.account)) in moves:
            raise Refused("position_repeated", f"{account} has two positions. Give one net figure.")
        moves[account] = position.contracts
    if net := sum(moves.values()):
        raise Refused("positions_unbalanced", f"The positions add up to {net}, not 0. Give every long and short.")
    store.take_ons.put(TakeOn(instrument=instrument.code, expiry=expiry, day=command.day))
    await _book(store, instrument.code, command, {account: held for account, held in moves.items() if held}, price)


@routes.command
async def close_day(store: IdxStore, command: CloseIdxDay, request: Request) -> None:
    instrument, day = listed(store.rulebook, command.instrument), command.day
    check_day(store.rulebook, instrument, day)
    await _check_open(store, instrument.code, day, request)
    holdings = [it for it in await store.holdings.where("instrument = ?", instrument.code) if min(it.lots) <= day]
    results = [margined(instrument, it, await _mark_for(store, instrument, it.expiry, day), day) for it in holdings]
    payments = [payment for payment, _ in results]
    for _, left in results:
        (store.holdings.put if left.lots else store.holdings.delete)(left)
    for ended in chunks([left.position() for payment, left in results if payment.kind == "settlement"]):
        store.emit(IdxPositionsChanged(positions=ended))
    for some in chunks(payments):
        store.emit(IdxPaymentsListed(payments=some))
    for margins in chunks(margins_after(instrument, payments, day)):
        store.emit(IdxMarginsListed(margins=margins))
    closed = IdxDayClosed(instrument=instrument.code, day=day, payments=len(payments), rounding=rounding_of(payments))
    store.last_closes.put(closed)
    store.emit(closed)


async def _check_open(store: IdxStore, instrument: str, day: date, request: Request) -> None:
    if day > day_of(request.at):
        raise Refused("bad_day", f"{day} has not started. Check the date.")
    if (last := await store.last_closes.get(instrument)) and day <= last.day:
        raise Refused("day_closed", f"{instrument} is closed up to {last.day}, so nothing of {day} can change.")


async def _mark_for(store: IdxStore, instrument: Listed, expiry: date, day: date) -> IdxMark:
    mark = await store.marks.get(key_of(*mark_key(instrument, expiry, day)))
    if mark is None:
        raise no_mark(instrument, expiry, day)
    return mark


async def _book(
    store: IdxStore, code: str, command: RecordIdxTrade | TakeOnIdxPositions, moves: dict[str, int], price: Decimal
) -> None:
    await store.holdings.load(key_of(code, command.expiry, account) for account in moves)
    positions = []
    for account, contracts in moves.items():
        holding = (await store.holding(code, command.expiry, account)).plus(command.day, contracts, price)
        store.holdings.put(holding)
        positions.append(holding.position())
    for some in chunks(positions):
        store.emit(IdxPositionsChanged(positions=some))


SERVICE = Service(
    name=IDX,
    package=__package__,
    store=IdxStore,
    routes=routes,
    reads=lambda context: [streams.REGISTRY],
    by_product=False,
)
