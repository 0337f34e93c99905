"""An option's premium and delta at a mark (section 6, and Appendix I 2)."""

from decimal import Decimal

from siloclear.messages.base import Record
from siloclear.messages.fields import OptionKind
from siloclear.messages.prices import Mark, OptionPrice
from siloclear.rulebook import Rulebook, black76
from siloclear.rulebook.money import to_cent, to_step

DELTA_STEP = Decimal("0.0001")


class ListedSeries(Record):
    expiry: str
    strike: Decimal
    kind: OptionKind


def option_prices(rulebook: Rulebook, mark: Mark, listed: list[ListedSeries]) -> tuple[OptionPrice, ...]:
    """In whole rand per contract. There are none without a volatility, or after the options' expiry."""
    days, volatility = (rulebook.calendar.dates(mark.expiry).option_expiry - mark.day).days, mark.volatility
    if volatility is None or days < 0:
        return ()
    tons = rulebook.products[mark.product].contract_tons.on(mark.day)

    def priced(series: ListedSeries) -> OptionPrice:
        terms = series.kind, mark.mtm, series.strike, volatility, days
        return OptionPrice(
            product=mark.product,
            expiry=mark.expiry,
            day=mark.day,
            strike=series.strike,
            kind=series.kind,
            premium=to_cent(to_step(Decimal(black76.premium_per_ton(*terms)) * tons, 1)),
            delta=to_step(Decimal(black76.delta(*terms)), DELTA_STEP),
            mtm=mark.mtm,
            volatility=volatility,
            days=days,
        )

    return tuple(map(priced, listed))
