"""The live feed on its way to the pricer. It follows the market's day, even in a product whose close is behind."""

import secrets
from datetime import date, datetime, timedelta

from siloclear.messages import streams
from siloclear.messages.base import Event, Refused
from siloclear.messages.market import Phase
from siloclear.messages.market_data import (
    CancelDeltaQuote,
    ContractData,
    DeltaQuote,
    DeltaQuoteChanged,
    FeedWasDown,
    FillDeltaQuote,
    FutureQuoted,
    FutureTraded,
    MarketData,
    MarketDataEnded,
    OptionData,
    OptionTradedOnScreen,
    PlaceDeltaQuote,
    ReportLastTrade,
    ReportOptionTrade,
    ReportOutage,
    ReportQuote,
    SnapshotsDrawn,
)
from siloclear.rulebook import marking
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear.rulebook.timetable import SECOND
from siloclear.runtime import Request, Routes
from siloclear_registry.order_terms import whole_contracts
from siloclear_registry.snapshot_draw import SnapshotSecret, instants
from siloclear_registry.store import RegistryStore

CLOCKS_MAY_DIFFER = timedelta(seconds=5)

routes = Routes()


@routes.command
async def report_quote(registry: RegistryStore, command: ReportQuote, request: Request) -> None:
    """A crossed quote is taken, since it may last only a moment. It matters if a snapshot falls on it."""
    product, at = _future(registry, command, request)
    marking.check_price("The bid", command.bid)
    marking.check_price("The offer", command.offer)
    quoted = FutureQuoted(product=product, expiry=command.expiry, at=at, bid=command.bid, offer=command.offer)
    registry.tell(product, quoted)


@routes.command
async def report_last_trade(registry: RegistryStore, command: ReportLastTrade, request: Request) -> None:
    product, at = _future(registry, command, request)
    marking.check_price("The trade's price", command.price)
    registry.rulebook.figures.pricing.check_tick(product, command.price, at.date())
    registry.tell(product, FutureTraded(product=product, expiry=command.expiry, at=at, price=command.price))


@routes.command
async def report_outage(registry: RegistryStore, command: ReportOutage, request: Request) -> None:
    product, at = _product(registry, command.product), _time(registry, command, request)
    if command.since > at:
        raise Refused("bad_outage", "The outage ends before it begins. Check `since` and `time`.")
    _check_not_snapped(registry, command.since)
    registry.tell(product, FeedWasDown(product=product, since=command.since, at=at))


@routes.command
async def report_option_trade(registry: RegistryStore, command: ReportOptionTrade, request: Request) -> None:
    product, at = _option(registry, command, request)
    terms = command.model_dump(exclude={"type", "product", "time"})
    registry.tell(product, OptionTradedOnScreen(product=product, at=at, **terms))


@routes.command
async def place_quote(registry: RegistryStore, command: PlaceDeltaQuote, request: Request) -> None:
    product, at = _option(registry, command, request)
    if await registry.delta_quotes.get(command.quote):
        raise Refused("duplicate_quote", f"Quote {command.quote} was already placed today. Use each id once.")
    quote = DeltaQuote(
        product=product,
        day=at.date(),
        placed_at=at,
        changed_at=at,
        opening_contracts=command.contracts,
        contracts_left=command.contracts,
        **command.model_dump(include={"quote", "expiry", "strike", "kind", "side", "volatility"}),
    )
    _keep(registry, quote)


@routes.command
async def fill_quote(registry: RegistryStore, command: FillDeltaQuote, request: Request) -> None:
    quote, at = await _standing(registry, command, request)
    left = quote.contracts_left - whole_contracts(command.contracts)
    if left < 0:
        raise Refused("bad_contracts", f"Quote {quote.quote} has only {quote.contracts_left} left. Check the fill.")
    if at < marking.volatility_windows(registry.rulebook, quote.day).quotes_from:
        quote = quote.but(opening_contracts=left)
    _keep(registry, quote.but(contracts_left=left, changed_at=at, status="standing" if left else "filled"))
    terms = quote.model_dump(include={"product", "expiry", "strike", "kind", "volatility"})
    registry.tell(quote.product, OptionTradedOnScreen(at=at, contracts=command.contracts, delta=True, **terms))


@routes.command
async def cancel_quote(registry: RegistryStore, command: CancelDeltaQuote, request: Request) -> None:
    quote, at = await _standing(registry, command, request)
    _keep(registry, quote.but(changed_at=at, status="cancelled"))


async def phase_began(registry: RegistryStore, day: date, phase: Phase) -> None:
    """The instants are drawn only once their window has ended, so there is nothing to leak beforehand."""
    rulebook = registry.rulebook
    if phase not in (Phase.EARLY_MARK, Phase.TRADING_CLOSED) or not rulebook.calendar.is_open(day, "trading"):
        return
    if phase is Phase.EARLY_MARK or not marking.options_expire(rulebook, day):
        drawn = SnapshotsDrawn(day=day, instants=instants(await _secret(registry), marking.window_opens(rulebook, day)))
        registry.emit(drawn, streams.MARKET)
        _tell_all(registry, drawn)
    if phase is Phase.TRADING_CLOSED:
        _tell_all(registry, MarketDataEnded(day=day))
        registry.delta_quotes.delete_where("TRUE")


def _tell_all(registry: RegistryStore, event: Event) -> None:
    for product in registry.products:
        registry.tell(product, event)


async def _secret(registry: RegistryStore) -> str:
    kept = await registry.snapshot_secret.get("secret")
    if kept is None:
        registry.snapshot_secret.put(kept := SnapshotSecret(secret=secrets.token_hex(32)))
    return registry.settings.seed or kept.secret


def _product(registry: RegistryStore, name: str) -> str:
    return registry.rulebook.product(name, registry.products).code


def _time(registry: RegistryStore, command: MarketData, request: Request) -> datetime:
    market, at = registry.market, (command.time or request.at).astimezone(JOHANNESBURG)
    if market is None or not market.begun:
        raise Refused("too_early", "The market's first day has not started. Try again when it has.")
    times = registry.timetable()
    if not registry.rulebook.calendar.is_open(market.day, "trading"):
        raise Refused("not_trading", f"The market is closed for trading on {market.day}. Check the day.")
    if not times.trading_opens <= at < times.trading_closes + SECOND:
        raise Refused(
            "outside_trading_hours",
            f"{at:%Y-%m-%d %H:%M:%S} is outside the session of {market.day}, {times.trading_opens:%H:%M} to "
            f"{times.trading_closes:%H:%M}. Check the time and its zone.",
        )
    if Phase.TRADING_CLOSED in market.begun:
        raise Refused("too_late", f"Trading on {market.day} has closed. If an MTM is wrong, override it.")
    if at - request.at > CLOCKS_MAY_DIFFER:
        raise Refused("ahead_of_clock", f"It is not yet {at:%H:%M:%S} here. Check the feed's clock and its zone.")
    return at


def _check_not_snapped(registry: RegistryStore, at: datetime) -> None:
    assert registry.market
    if Phase.EARLY_MARK in registry.market.begun and at < registry.timetable().early_window_ends:
        raise Refused("too_late", "Today's snapshots have been taken. If an MTM is wrong, override it.")


def _future(registry: RegistryStore, command: ContractData, request: Request) -> tuple[str, datetime]:
    product, at = _product(registry, command.product), _time(registry, command, request)
    _check_not_snapped(registry, at)
    registry.rulebook.check_trading(product, command.expiry, at.date())
    return product, at


def _option(registry: RegistryStore, command: OptionData, request: Request) -> tuple[str, datetime]:
    product, at = _product(registry, command.product), _time(registry, command, request)
    marking.check_option(registry.rulebook, product, command.expiry, command.strike, at.date())
    marking.check_volatility(command.volatility)
    whole_contracts(command.contracts)
    return product, at


async def _standing(
    registry: RegistryStore, command: FillDeltaQuote | CancelDeltaQuote, request: Request
) -> tuple[DeltaQuote, datetime]:
    at, quote = _time(registry, command, request), await registry.delta_quotes.get(command.quote)
    if quote is None:
        raise Refused("unknown_quote", f"There is no quote {command.quote} today. Check the id, or place it first.")
    if quote.status != "standing":
        raise Refused("quote_ended", f"Quote {quote.quote} is already {quote.status}. Check the id.")
    if at < quote.changed_at:
        raise Refused(
            "out_of_order",
            f"Quote {quote.quote} last changed at {quote.changed_at:%H:%M:%S}. Send its changes in order of time.",
        )
    return quote, at


def _keep(registry: RegistryStore, quote: DeltaQuote) -> None:
    registry.delta_quotes.put(quote)
    registry.tell(quote.product, DeltaQuoteChanged(quote=quote))
