"""Lists options, follows their trades and quotes, and works out the volatility and the premiums."""

from datetime import date
from decimal import Decimal

from siloclear.messages.fields import OptionKind
from siloclear.messages.market_data import DeltaQuoteChanged, OptionTradedOnScreen
from siloclear.messages.options import OptionPositionsChanged
from siloclear.messages.prices import Mark, OptionsPriced
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.marking import volatility_windows
from siloclear.rulebook.money import to_cent
from siloclear.runtime import Routes, chunks
from siloclear_pricer import volatility
from siloclear_pricer.premiums import ListedSeries, option_prices
from siloclear_pricer.store import PricerStore, series_key, traded_key

routes = Routes()


@routes.event
async def keep_trade(store: PricerStore, event: OptionTradedOnScreen) -> None:
    day = day_of(event.at)
    trade = volatility.traded(event, day, volatility_windows(store.rulebook, day))
    earlier = await store.traded.get(traded_key(trade))
    store.traded.put(earlier.plus(trade) if earlier else trade)
    await list_series(store, event.expiry, event.strike, event.kind, day)


@routes.event
async def keep_quote(store: PricerStore, event: DeltaQuoteChanged) -> None:
    quote = event.quote
    qualifies = volatility.may_qualify(quote, volatility_windows(store.rulebook, quote.day))
    (store.quotes.put if qualifies else store.quotes.delete)(quote)
    await list_series(store, quote.expiry, quote.strike, quote.kind, quote.day)


@routes.event
async def list_what_is_held(store: PricerStore, event: OptionPositionsChanged) -> None:
    for series in dict.fromkeys(position.series for position in event.positions if position.contracts):
        await list_series(store, series.expiry, Decimal(series.strike), series.kind, store.progress.snapped)


async def list_series(store: PricerStore, expiry: str, strike: Decimal, kind: OptionKind, day: date) -> None:
    series = ListedSeries(expiry=expiry, strike=to_cent(strike), kind=kind)
    if not await store.series.get(series_key(series)):
        store.series.put(series)
        for mark in await store.marks.where("expiry = ? AND day >= ?", expiry, day.isoformat()):
            _publish(store, mark, [series])


async def publish_premiums(store: PricerStore, mark: Mark) -> None:
    _publish(store, mark, await store.series.where("expiry = ?", mark.expiry))


def _publish(store: PricerStore, mark: Mark, listed: list[ListedSeries]) -> None:
    for prices in chunks(option_prices(store.rulebook, mark, listed)):
        store.emit(OptionsPriced(prices=prices))


async def with_days_volatility(store: PricerStore, mark: Mark) -> Mark:
    """Needs both the whole feed and the MTM, in either order. It uses up the expiry's trades and quotes."""
    if mark.day > store.progress.ended:
        return mark
    contract = "day = ? AND expiry = ?", mark.day.isoformat(), mark.expiry
    trades, quotes = await store.traded.where(*contract), await store.quotes.where(*contract)
    if not trades and not quotes:
        return mark
    store.traded.delete_where(*contract)
    store.quotes.delete_where(*contract)
    if mark.volatility_method == "given":
        return mark
    before, previous = await store.standing_before(mark.day), await store.mark_before(mark.expiry, mark.day)
    underlying = volatility.Underlying(
        everyday_limit=store.limits.everyday(before, mark.expiry, mark.day),
        locked=store.limits.is_locked(before, mark.expiry, mark.day, mark.mtm),
        previous_volatility=previous.volatility if previous else None,
    )
    windows, rules = volatility_windows(store.rulebook, mark.day), store.rulebook.figures.pricing.volatility
    return volatility.with_volatility(mark, underlying, trades, quotes, windows, rules)
