"""The commands for a day's options, and for their trades and delta quotes."""

from collections.abc import Sequence
from datetime import date, time

from siloclear.intake.plan import Origin, Plan
from siloclear.messages.base import Command
from siloclear.messages.market_data import CancelDeltaQuote, FillDeltaQuote, PlaceDeltaQuote, ReportOptionTrade
from siloclear.messages.prices import ListOption
from siloclear.rulebook.calendar import moment
from siloclear.tables.mark_tables import OptionQuoteRow, OptionRow, OptionTradeRow

_QUOTES: dict[str, type[Command]] = {
    "bid": PlaceDeltaQuote,
    "offer": PlaceDeltaQuote,
    "fill": FillDeltaQuote,
    "cancel": CancelDeltaQuote,
}


def plan_options(plan: Plan, day: date, options: Sequence[OptionRow]) -> None:
    for row in options:
        origin = _origin(plan, "options", row)
        if product := plan.product(origin, row.product):
            terms = {"expiry": row.expiry, "strike": row.strike, "kind": row.kind}
            plan.add(origin, moment(day, time.min), ListOption, product=product, day=day, **terms)


def plan_option_feed(plan: Plan, day: date, trades: Sequence[OptionTradeRow], quotes: Sequence[OptionQuoteRow]) -> None:
    """Quotes go by time. Within a second, one is placed, then filled, then cancelled."""
    for trade in trades:
        origin = _origin(plan, "option_trades", trade)
        if plan.product(origin, trade.product):
            _add_timed(plan, origin, day, ReportOptionTrade, trade)
    for quote in sorted(quotes, key=lambda row: (row.time, row.side in ("fill", "cancel"), row.side == "cancel")):
        origin = Origin("option_quotes", quote.row, quote.quote)
        if quote.product is None or plan.product(origin, quote.product):
            _add_timed(plan, origin, day, _QUOTES[quote.side], quote)


def _add_timed(
    plan: Plan, origin: Origin, day: date, model: type[Command], row: OptionTradeRow | OptionQuoteRow
) -> None:
    fields = {name: getattr(row, name, None) for name in model.model_fields if name != "time"}
    plan.add(origin, moment(day, row.time), model, **fields)


def _origin(plan: Plan, table: str, row: OptionRow | OptionTradeRow) -> Origin:
    return Origin(table, row.row, f"{plan.code(row.product)} {row.expiry} {row.strike.normalize():f} {row.kind}")
