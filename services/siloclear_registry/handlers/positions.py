"""Positions at the close of trading, on their way to the allocator."""

from datetime import date

from siloclear.messages import streams
from siloclear.messages.allocations import CloseBlocked
from siloclear.messages.base import Refused
from siloclear.messages.positions import (
    EndTrading,
    FuturesTrade,
    Position,
    PositionRefused,
    PositionsReported,
    RecordTrade,
    ReportCompleted,
    ReportPositions,
    TradeRecorded,
)
from siloclear.runtime import Request, Routes, chunks
from siloclear_registry.handlers.admission import listed_day
from siloclear_registry.order_terms import positive_price, whole_contracts
from siloclear_registry.records import ProductDay
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def report(registry: RegistryStore, command: ReportPositions, request: Request) -> None:
    today = listed_day(registry, command.product)
    product, day = today.session.product, command.day
    check_reportable(registry, today, day)
    if not (command.positions or command.skip_unknown):
        _check_none_are_needed(today, day)
    positions: dict[tuple[str, str], Position] = {}
    unknown = []
    for given in command.positions:
        try:
            account = (await registry.account(given.account)).account
        except Refused as refused:
            if not command.skip_unknown:
                raise
            position = Position.model_validate(vars(given))
            unknown.append(PositionRefused(product=product, day=day, position=position, refusal=refused.refusal))
            continue
        if (account, given.expiry) in positions:
            raise Refused(
                "position_repeated",
                f"{account} has two {product} positions in {given.expiry}. Give one net figure.",
            )
        positions[account, given.expiry] = Position.known(
            account=account, expiry=given.expiry, contracts=given.contracts
        )

    for event in unknown:
        registry.emit(event, streams.MARKET)
    for account, _ in positions:
        await registry.introduce(account, product)
    revision = next_revision(registry, today, day)
    for some in chunks(list(positions.values())):
        registry.tell(product, PositionsReported(product=product, day=day, revision=revision, positions=some))
    registry.tell(product, ReportCompleted(product=product, day=day, revision=revision, count=len(positions)))


@routes.command
async def record_trade(registry: RegistryStore, command: RecordTrade, request: Request) -> None:
    today = listed_day(registry, command.product)
    product = today.session.product
    if await registry.trades.get(command.trade):
        raise Refused("duplicate_trade", f"Trade {command.trade} is already recorded. Use each id once.")
    check_reportable(registry, today, command.day)
    buyer, seller = await trading_parties(registry, command.buyer, command.seller, command.day)
    registry.rulebook.check_trading(product, command.expiry, command.day)
    registry.rulebook.figures.pricing.check_tick(product, command.price, command.day)
    trade = FuturesTrade(
        trade=command.trade,
        product=product,
        expiry=command.expiry,
        day=command.day,
        at=request.at,
        buyer=buyer,
        seller=seller,
        contracts=whole_contracts(command.contracts),
        price=positive_price(command.price),
    )
    registry.trades.put(trade)
    await registry.introduce(buyer, product)
    await registry.introduce(seller, product)
    registry.tell(product, TradeRecorded(trade=trade))


@routes.command
async def end_trading(registry: RegistryStore, command: EndTrading, request: Request) -> None:
    today = listed_day(registry, command.product)
    product, day = today.session.product, command.day
    check_reportable(registry, today, day)
    revision = next_revision(registry, today, day)
    registry.tell(product, ReportCompleted(product=product, day=day, revision=revision, count=0, source="trades"))


async def trading_parties(registry: RegistryStore, buyer: str, seller: str, day: date) -> tuple[str, str]:
    buyer, seller = (await registry.account(buyer)).account, (await registry.account(seller)).account
    if buyer == seller:
        raise Refused("same_account", "A trade is between two accounts. Check the buyer and the seller.")
    if not registry.rulebook.calendar.is_open(day, "trading"):
        raise Refused("not_trading", f"The market was closed for trading on {day}. Check the day.")
    return buyer, seller


def _check_none_are_needed(today: ProductDay, day: date) -> None:
    """The close would refuse every notice, and that cannot be undone."""
    session, expiry = today.session, today.session.notice_expiry
    if day == session.day and today.notices_standing and expiry and session.price_day(expiry) == day:
        raise Refused(
            "no_positions",
            f"{session.product} has notices today, and with no positions they would all be refused. "
            "Give the positions. If there really are none, give one row with 0 contracts.",
        )


def check_reportable(registry: RegistryStore, today: ProductDay, day: date) -> None:
    """Decided here, in the one order of events, so that a correction never races the allocation."""
    assert registry.market
    if day > registry.market.day or not registry.rulebook.calendar.is_open(day):
        raise Refused("bad_day", f"{day} is not a business day that has started. Check the date.")
    if day < today.session.day:
        settled = any(reported >= day for reported in today.reports)
    else:
        closed = day == today.session.day and today.stage in ("closed", "completed")
        settled = closed and day in today.reports and not today.blocked
    if settled:
        raise Refused(
            "positions_settled",
            f"The {today.session.product} positions of {day} can no longer change. Correct them in the next day's.",
        )


def next_revision(registry: RegistryStore, today: ProductDay, day: date) -> int:
    revision = today.revision + 1
    reports = {known: number for known, number in today.reports.items() if known >= today.session.day}
    blocked = today.blocked and day != today.session.day
    registry.put_day(today.but(revision=revision, reports=reports | {day: revision}, blocked=blocked))
    return revision


@routes.event
async def close_blocked(registry: RegistryStore, event: CloseBlocked) -> None:
    today = registry.days[event.product]
    registry.put_day(today.but(blocked=today.reports.get(event.day) == event.revision))
