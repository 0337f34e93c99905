"""Invented futures prices: the same for a contract and day, whenever they are asked for."""

import math
import random
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import islice

from siloclear.messages.prices import Snapshot
from siloclear.rulebook import Rulebook, marking
from siloclear.rulebook.calendar import month_start
from siloclear_cli.demo.cast import Grain

HEDGING_MONTHS_MARKED = 3


def hedging_months(rulebook: Rulebook, day: date) -> list[str]:
    calendar = rulebook.calendar
    trading = (it for it in calendar.expiries_from(day, True) if day <= calendar.dates(it).last_trading_day)
    return list(islice(trading, HEDGING_MONTHS_MARKED))


def marked_months(rulebook: Rulebook, grain: Grain, day: date) -> list[str]:
    near = rulebook.session(grain.product, day).order_expiry
    return sorted({*hedging_months(rulebook, day), *([near] if near else [])})


def price_of(grain: Grain, expiry: str, day: date) -> Decimal:
    """Two slow waves and a little noise, which stay inside the price limits, and the cost of storage until then."""
    step = day.toordinal() + grain.price
    noise = random.Random(f"{grain.product} {day}").randint(-18, 18)
    waves = round(110 * math.sin(step / 9) + 45 * math.sin(step / 2.3))
    return Decimal(grain.price + waves + noise + round(grain.storage * max((month_start(expiry) - day).days, 0)))


def snapshots_of(rulebook: Rulebook, grain: Grain, expiry: str, day: date) -> list[Snapshot]:
    chance, last = random.Random(f"{grain.product} {expiry} {day}"), price_of(grain, expiry, day)
    seconds = random.Random(str(day))
    opens: datetime = marking.window_opens(rulebook, day)
    snapshots = []
    for minute in range(5):
        last += chance.randint(-3, 3)
        bid = last + chance.randint(-5, 2)
        taken = opens + timedelta(minutes=minute, seconds=seconds.randrange(60))
        snapshots.append(Snapshot(time=taken.time(), last=last, bid=bid, offer=bid + chance.randint(2, 6)))
    return snapshots
