"""The files of prices, and of their working."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

from siloclear.messages.prices import Mark, OptionPrice, VolatilityWorking
from siloclear.rulebook.money import to_cent
from siloclear.tables import write_csv
from siloclear.tables.writer import Value
from siloclear_cli.run.outputs import write_prices

MTM_WORKING = "product expiry time last bid offer price method average mtm"
OPTION_PRICES = "product expiry strike kind premium delta mtm volatility days"


def write_marks(folder: Path, marks: Sequence[Mark]) -> None:
    write_prices(folder, marks)
    write_csv(
        folder / "mtm_working.csv",
        MTM_WORKING.split(),
        (
            (
                *(mark.product, mark.expiry, row.snapshot.time.isoformat()),
                *map(_shown, (row.snapshot.last, row.snapshot.bid, row.snapshot.offer, row.price)),
                *(row.method, mark.average, mark.mtm),
            )
            for mark in marks
            for row in mark.working
        ),
    )
    steps = tuple(VolatilityWorking.model_fields)
    write_csv(
        folder / "volatility_working.csv",
        ("product", "expiry", *steps, "method", "volatility"),
        (
            (
                *(mark.product, mark.expiry),
                *(_shown(getattr(mark.volatility_working, step, None)) for step in steps),
                *(mark.volatility_method, _shown(mark.volatility)),
            )
            for mark in marks
            if mark.volatility or mark.volatility_working
        ),
    )


def write_option_prices(folder: Path, prices: Iterable[OptionPrice]) -> None:
    write_csv(
        folder / "option_prices.csv",
        OPTION_PRICES.split(),
        (
            (
                *(it.product, it.expiry, it.strike.normalize(), it.kind, it.premium, it.delta),
                *(it.mtm, _shown(it.volatility), it.days),
            )
            for it in prices
        ),
    )


def _shown(value: Value) -> Value:
    return to_cent(value) if isinstance(value, Decimal) else value
