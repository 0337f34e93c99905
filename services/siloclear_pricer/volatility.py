"""The at-the-money volatility of one expiry (Appendix I 2)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.base import Record
from siloclear.messages.market_data import DeltaQuote, OptionTradedOnScreen
from siloclear.messages.prices import Mark, VolatilityMethod, VolatilityWorking
from siloclear.rulebook.marking import VolatilityWindows
from siloclear.rulebook.money import to_cent, to_step
from siloclear.rulebook.pricing import VolatilityRules


class Traded(Record):
    """The sum of a day's trades that the rules cannot tell apart."""

    day: date
    expiry: str
    strike: Decimal
    in_last_hour: bool
    delta: bool
    limit_locked: bool
    contracts: int
    weighted_volatility: Decimal

    def plus(self, other: "Traded") -> "Traded":
        weighted = self.weighted_volatility + other.weighted_volatility
        return self.but(contracts=self.contracts + other.contracts, weighted_volatility=weighted)


class Underlying(NamedTuple):
    everyday_limit: int | None
    locked: bool
    previous_volatility: Decimal | None


def traded(trade: OptionTradedOnScreen, day: date, windows: VolatilityWindows) -> Traded:
    return Traded(
        day=day,
        expiry=trade.expiry,
        strike=to_cent(trade.strike),
        in_last_hour=trade.at >= windows.trades_from,
        delta=trade.delta,
        limit_locked=trade.limit_locked,
        contracts=trade.contracts,
        weighted_volatility=trade.volatility * trade.contracts,
    )


def may_qualify(quote: DeltaQuote, windows: VolatilityWindows) -> bool:
    """2.3: on screen when the window opened, and not withdrawn before its end."""
    withdrawn = quote.status == "cancelled" and quote.changed_at < windows.quotes_until
    return quote.placed_at <= windows.quotes_from and quote.opening_contracts > 0 and not withdrawn


def with_volatility(
    mark: Mark,
    underlying: Underlying,
    trades: Sequence[Traded],
    quotes: Iterable[DeltaQuote],
    windows: VolatilityWindows,
    rules: VolatilityRules,
) -> Mark:
    least, step = rules.least_contracts.on(mark.day), rules.step_percent.on(mark.day)
    reach = underlying.everyday_limit or mark.mtm * rules.range_percent.on(mark.day) / 100
    lowest, highest = mark.mtm - reach, mark.mtm + reach
    eligible = [it for it in trades if lowest <= it.strike <= highest and _counts(it, underlying.locked)]
    contracts = sum(it.contracts for it in eligible)
    near = (quote for quote in quotes if lowest <= quote.strike <= highest and may_qualify(quote, windows))
    orders = _orders(near, least, windows.quotes_until)
    working = VolatilityWorking(
        previous=underlying.previous_volatility,
        lowest_strike=lowest,
        highest_strike=highest,
        contracts_traded=contracts,
        traded=_mean(eligible, step) if contracts >= least else None,
        best_bid=max((_rounded(it.volatility, step) for it in orders if it.side == "bid"), default=None),
        best_offer=min((_rounded(it.volatility, step) for it in orders if it.side == "offer"), default=None),
    )
    volatility, method = _chosen(working)
    if volatility is None and trades:
        volatility, method = _mean(trades, step), "first_day"
    return mark.but(volatility=volatility, volatility_method=method if volatility else None, volatility_working=working)


def _counts(trades: Traded, future_locked: bool) -> bool:
    """2.2: the last hour's, but not those matched on premium while the future is locked at its limit."""
    return trades.in_last_hour and (trades.delta or not (future_locked or trades.limit_locked))


def _orders(quotes: Iterable[DeltaQuote], least_contracts: int, until: datetime) -> list[DeltaQuote]:
    """2.3: calls and puts at one strike, side and volatility are one order, which fills do not shrink."""
    alike = defaultdict(list)
    for quote in quotes:
        alike[quote.strike, quote.side, quote.volatility].append(quote)
    return [
        parts[0]
        for parts in alike.values()
        if sum(part.opening_contracts for part in parts) >= least_contracts
        and any(part.status == "standing" or part.changed_at >= until for part in parts)
    ]


def _chosen(working: VolatilityWorking) -> tuple[Decimal | None, VolatilityMethod]:
    """2.4, in its order."""
    volatility = working.traded or working.previous
    method: VolatilityMethod = "trades" if working.traded else "previous"
    if working.best_bid and (volatility is None or working.best_bid > volatility):
        volatility, method = working.best_bid, "higher_bid"
    if working.best_offer and (volatility is None or working.best_offer < volatility):
        volatility, method = working.best_offer, "lower_offer"
    return volatility, method


def _mean(trades: Sequence[Traded], step: Decimal) -> Decimal:
    weighted = sum((it.weighted_volatility for it in trades), Decimal(0))
    return _rounded(weighted / sum(it.contracts for it in trades), step)


def _rounded(volatility: Decimal, step: Decimal) -> Decimal:
    """Never to zero, which would price every option at its intrinsic value."""
    return max(to_step(volatility, step), step)
