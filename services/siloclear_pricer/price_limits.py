"""Daily price limits, everyday and extended (Appendix H, and Appendix I under Extended Limits)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from pydantic import Field

from siloclear.messages.base import Record
from siloclear.messages.prices import Band
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import expiry_of
from siloclear.rulebook.marking import is_trading
from siloclear.rulebook.money import ZERO


class Close(Record):
    day: date
    mtm: Decimal
    open_interest: int | None = None
    """A contract whose open interest has never been known is taken to have some."""


class Standing(Record):
    """A product after a session: all that the next session's limits depend on."""

    day: date = date.min
    closes: dict[str, Close] = Field(default_factory=dict)
    """By expiry. A contract that went unmarked keeps its last close."""
    extended: bool = False
    sessions_up: int = 0
    sessions_down: int = 0
    sessions_calm: int = 0


class PriceLimits:
    def __init__(self, rulebook: Rulebook, product: str) -> None:
        self._rulebook = rulebook
        self._product = product
        self._rules = rulebook.figures.pricing
        self._limits = self._rules.limits.get(product)

    def everyday(self, before: Standing, expiry: str, day: date) -> int | None:
        """For hedging months with open interest at the previous close, until first position day."""
        calendar, close = self._rulebook.calendar, before.closes.get(expiry)
        if self._limits is None or close is None or close.open_interest == 0 or not calendar.is_hedging_month(expiry):
            return None
        return self._limits.everyday.on(day) if day < calendar.dates(expiry).first_position_day else None

    def in_force(self, before: Standing, expiry: str, day: date) -> int | None:
        everyday = self.everyday(before, expiry, day)
        return self._limits.extended.on(day) if self._limits and everyday and before.extended else everyday

    def is_locked(self, before: Standing, expiry: str, day: date, mtm: Decimal) -> bool:
        limit = self.in_force(before, expiry, day)
        return limit is not None and abs(mtm - before.closes[expiry].mtm) == limit

    def after(self, before: Standing, day: date, closes: Mapping[str, Close]) -> Standing:
        moves = [
            (close.mtm - before.closes[expiry].mtm) / everyday
            for expiry, close in closes.items()
            if (everyday := self.everyday(before, expiry, day))
        ]
        kept = {expiry: close for expiry, close in before.closes.items() if expiry >= expiry_of(day)}
        for expiry, close in closes.items():
            unknown = close.open_interest is None and expiry in kept
            kept[expiry] = close.but(open_interest=kept[expiry].open_interest) if unknown else close
        step = self._towards_return if before.extended else self._towards_extension
        return step(before, day, moves).but(day=day, closes=kept)

    def _towards_extension(self, before: Standing, day: date, moves: Sequence[Decimal]) -> Standing:
        """Moves are in everyday limits. The months at the limit need not be the same ones each day."""
        months = self._rules.trigger_months.on(day)
        up = before.sessions_up + 1 if sum(move >= 1 for move in moves) >= months else 0
        down = before.sessions_down + 1 if sum(move <= -1 for move in moves) >= months else 0
        if max(up, down) >= self._rules.trigger_sessions.on(day):
            return Standing(extended=True)
        return Standing(sessions_up=up, sessions_down=down)

    def _towards_return(self, before: Standing, day: date, moves: Sequence[Decimal]) -> Standing:
        months, beyond = self._rules.trigger_months.on(day), sum(abs(move) > 1 for move in moves)
        is_calm = len(moves) - beyond >= months if self._rules.return_trigger.on(day) == "literal" else beyond < months
        calm = before.sessions_calm + 1 if is_calm else 0
        if calm >= self._rules.trigger_sessions.on(day):
            return Standing()
        return Standing(extended=True, sessions_calm=calm)

    def bands(self, standing: Standing) -> list[Band]:
        """For the next trading day."""
        day = self._rulebook.calendar.shift(standing.day, 1, "trading")
        trading = (expiry for expiry in standing.closes if is_trading(self._rulebook, self._product, expiry, day))
        return [self._band(standing, expiry, day) for expiry in sorted(trading)]

    def _band(self, standing: Standing, expiry: str, day: date) -> Band:
        close, limit = standing.closes[expiry], self.in_force(standing, expiry, day)
        return Band(
            product=self._product,
            expiry=expiry,
            day=day,
            reference=close.mtm,
            reference_day=close.day,
            limit=limit,
            extended=standing.extended and limit is not None,
            lower=None if limit is None else max(close.mtm - limit, ZERO),
            upper=None if limit is None else close.mtm + limit,
        )
