"""Option positions and requests to exercise, on their way to the allocator."""

from datetime import date

from siloclear.messages.base import Refused
from siloclear.messages.market import Session
from siloclear.messages.options import (
    AbandonOptions,
    ExerciseOptions,
    ExerciseRequested,
    OptionPosition,
    OptionReportCompleted,
    OptionsReported,
    OptionTrade,
    OptionTradeRecorded,
    RecordOptionTrade,
    ReportOptionPositions,
    Series,
)
from siloclear.runtime import DEFERRED, Deferred, Request, Routes, chunks
from siloclear_registry.handlers.admission import listed_day
from siloclear_registry.handlers.positions import trading_parties
from siloclear_registry.option_terms import check_balanced, check_exercise_hours, exercisable, listed_series, whole_rand
from siloclear_registry.order_terms import whole_contracts
from siloclear_registry.store import RegistryStore

routes = Routes()


@routes.command
async def report(registry: RegistryStore, command: ReportOptionPositions, request: Request) -> None:
    product, day = _session_on(registry, command.product, command.day).product, command.day
    await registry.accounts.load(given.account.casefold() for given in command.positions)
    positions: dict[tuple[str, Series], OptionPosition] = {}
    for given in command.positions:
        account = (await registry.account(given.account)).account
        series = listed_series(registry.rulebook, product, given, day)
        if (account, series) in positions:
            raise Refused("position_repeated", f"{account} has two positions in the {series}. Give one net figure.")
        positions[account, series] = OptionPosition(
            **series._asdict(), product=product, account=account, contracts=given.contracts
        )
    check_balanced(positions.values())

    for account, _ in positions:
        await registry.introduce(account, product)
    for some in chunks(list(positions.values())):
        registry.tell(product, OptionsReported(positions=some))
    registry.tell(product, OptionReportCompleted(product=product, day=day, count=len(positions)))


@routes.command
async def record_trade(registry: RegistryStore, command: RecordOptionTrade, request: Request) -> None:
    if await registry.option_trades.get(command.trade):
        raise Refused("duplicate_trade", f"Trade {command.trade} is already recorded. Use each id once.")
    product = _session_on(registry, command.product, command.day).product
    buyer, seller = await trading_parties(registry, command.buyer, command.seller, command.day)
    trade = OptionTrade(
        **listed_series(registry.rulebook, product, command, command.day)._asdict(),
        trade=command.trade,
        product=product,
        day=command.day,
        at=request.at,
        buyer=buyer,
        seller=seller,
        contracts=whole_contracts(command.contracts),
        premium=whole_rand(command.premium),
    )
    registry.option_trades.put(trade)
    await registry.introduce(buyer, product)
    await registry.introduce(seller, product)
    registry.tell(product, OptionTradeRecorded(trade=trade))


@routes.command
async def exercise(registry: RegistryStore, command: ExerciseOptions | AbandonOptions, request: Request) -> Deferred:
    """Only the allocator knows what the account holds, so the answer is the allocator's."""
    account = await registry.account(command.account, request.sender)
    session = _session_on(registry, command.product)
    series = listed_series(registry.rulebook, session.product, command, session.day)
    assert registry.market
    # Once the clock has passed the cut-off a request is late, whatever its stamp.
    check_exercise_hours(registry.rulebook, series, session.day, max(request.at, registry.market.now))
    if registry.days[session.product].stage in ("closed", "completed"):
        raise Refused("too_late", f"{session.day} has closed. Send it on the next trading day.")
    requested = ExerciseRequested(
        **series._asdict(),
        ticket=request.ticket,
        account=account.account,
        contracts=exercisable(command.contracts),
        abandon=isinstance(command, AbandonOptions),
    )
    registry.tell(session.product, requested)
    return DEFERRED


def _session_on(registry: RegistryStore, product: str, day: date | None = None) -> Session:
    """Writers are drawn from the positions of the moment, so options are kept for the product's current day alone."""
    session = listed_day(registry, product).session
    assert registry.market
    day = day or registry.market.day
    if day > registry.market.day:
        raise Refused("bad_day", f"{day} is not a business day that has started. Check the date.")
    if day > session.day:
        raise Refused(
            "close_pending",
            f"The close of {session.day} in {session.product} is unfinished. Try again when the exchange has ended it.",
        )
    if day < session.day:
        raise Refused(
            "positions_settled",
            f"The {session.product} options of {day} can no longer change. Correct them under {session.day}.",
        )
    return session
