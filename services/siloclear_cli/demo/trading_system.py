"""Stands in for the trading system: one product's MTMs and positions, day after day."""

import random
import secrets
from collections.abc import Iterator
from datetime import date, datetime

from siloclear.api.trading import AllocationView, PositionView, ProductStatus, TradeView, Wait
from siloclear.messages.base import Record
from siloclear.messages.notices import NoticeState
from siloclear.messages.positions import EndTrading, RecordTrade
from siloclear.messages.settlement import Settlement
from siloclear.rulebook import Rulebook
from siloclear.rulebook.timetable import timetable
from siloclear_cli.demo import cover, prices
from siloclear_cli.demo.cast import BUYERS, DEALER, SELLERS, Grain
from siloclear_cli.demo.line import Line


class _Draw(Record):
    day: date


def futures_trade(grain: Grain, expiry: str, day: date, buyer: str, seller: str, contracts: int) -> RecordTrade:
    """Negative contracts turn the two sides round."""
    return RecordTrade(
        trade=f"T{secrets.token_hex(6).upper()}",
        product=grain.product,
        expiry=expiry,
        day=day,
        buyer=buyer if contracts > 0 else seller,
        seller=seller if contracts > 0 else buyer,
        contracts=abs(contracts),
        price=prices.price_of(grain, expiry, day),
    )


class TradingSystem:
    def __init__(self, rulebook: Rulebook, grain: Grain, first_day: date) -> None:
        self._rulebook, self._grain, self._product = rulebook, grain, grain.product
        self._unmarked = self._unreported = first_day

    def catch_up(self, line: Line, now: datetime) -> bool:
        """Supplies what it can of all that is due by now, and says whether that was all."""
        calendar, times = self._rulebook.calendar, self._rulebook.figures.day
        while timetable(times, self._unmarked).trading_closes < now:
            self._mark(line, self._unmarked)
            self._unmarked = calendar.shift(self._unmarked, 1)
        while timetable(times, self._unreported).close <= now:
            if not self._has_closed(line, self._unreported):
                return False
            self._report(line, self._unreported)
            self._unreported = calendar.shift(self._unreported, 1)
        return True

    def is_invoiced(self, line: Line, day: date) -> bool:
        """The draw is published after its lots, so with the draw in sight they are all there."""
        each, product = line.operator.each, self._product
        if not any(each("/public/draws", _Draw, product=product, day=day)):
            return False
        lots = sum(lot.tons for lot in each("/allocations", AllocationView, product=product, day=day) if lot.invoiced)
        return lots == sum(it.tons for it in each("/invoices", Settlement, product=product, notice_date=day))

    def _mark(self, line: Line, day: date) -> None:
        for expiry in prices.marked_months(self._rulebook, self._grain, day):
            snapshots = prices.snapshots_of(self._rulebook, self._grain, expiry, day)
            line.post("/snapshots", product=self._product, expiry=expiry, day=day, snapshots=snapshots)

    def _has_closed(self, line: Line, day: date) -> bool:
        """The report comes after the close, when the notices that it must cover are final."""
        status = line.operator.get(f"/public/products/{self._product}", ProductStatus)
        if (status.session.day, status.stage) == (day, "closed"):
            wanted = self._product, day, "allocator"
            return any((it.product, it.day, it.service) == wanted for it in line.operator.each("/waits", Wait))
        return status.session.day > day or (status.session.day, status.stage) == (day, "completed")

    def _report(self, line: Line, day: date) -> None:
        line.batch([*self._cover(line, day), *self._hedges(day), EndTrading(product=self._product, day=day)])

    def _cover(self, line: Line, day: date) -> Iterator[RecordTrade]:
        each, product = line.operator.each, self._product
        notices = list(each("/notices", NoticeState, product=product, day=day, status="standing"))
        trades = list(each("/trades", TradeView, product=product, day=day))
        positions = list(each("/positions", PositionView, product=product))
        ending = self._rulebook.session(product, day).last_trading_day_of
        for expiry in sorted({it.expiry for it in notices} | ({ending} if ending else set())):
            changes = cover.purchases(
                {it.account: it.contracts for it in positions if it.expiry == expiry},
                (it for it in notices if it.expiry == expiry),
                (it for it in trades if it.expiry == expiry),
                closing_out=expiry == ending,
            )
            for account, contracts in changes.items():
                other = DEALER.account if account != DEALER.account else BUYERS[-1].account
                if account != DEALER.account or any(it.account == account for it in notices):
                    yield futures_trade(self._grain, expiry, day, account, other, contracts)

    def _hedges(self, day: date) -> Iterator[RecordTrade]:
        chance = random.Random(f"{self._product} hedges {day}")
        for expiry in prices.hedging_months(self._rulebook, day)[1:]:
            buyer, seller = chance.choice(BUYERS).account, chance.choice(SELLERS).account
            yield futures_trade(self._grain, expiry, day, buyer, seller, chance.randint(1, 6))
