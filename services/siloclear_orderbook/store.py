"""One product's resting orders and its day. They live in memory, and each batch writes its changes."""

from collections.abc import Iterable
from datetime import datetime

from siloclear.messages.base import Event
from siloclear.messages.orders import BookCaughtUp, CancelRequested
from siloclear.runtime.store import Context, Store
from siloclear_orderbook.orders import Orders
from siloclear_orderbook.records import OfferedReceipt, RestingOrder, TradingDay

TODAY = "today"


class OrderbookStore(Store):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._resting = self.table("resting_orders", RestingOrder, lambda resting: resting.terms.order)
        self._receipts = self.table("offered_receipts", OfferedReceipt, lambda offered: offered.lodged.receipt)
        self._days = self.table("trading_day", TradingDay, lambda _: TODAY)
        self.held_cancels = self.table("held_cancels", CancelRequested, lambda cancel: f"{cancel.step:020}")
        self.orders = Orders()
        self.latest_day: TradingDay | None = None
        self.step: int | None = None
        """The last of the registry's steps to have had its effect in this batch."""

    @property
    def day(self) -> TradingDay:
        assert self.latest_day is not None, f"no day has started for {self.product}"
        return self.latest_day

    @day.setter
    def day(self, day: TradingDay) -> None:
        self.latest_day = day
        self._days.put(day)

    @property
    def closed_at(self) -> datetime:
        day = self.day
        assert day.closing, f"{self.product} has not closed on {day.session.day}"
        assert day.last_close is not None
        return day.last_close

    def emit_all(self, events: Iterable[Event]) -> None:
        for event in events:
            self.emit(event)

    async def load(self) -> None:
        self.latest_day = await self._days.get(TODAY)
        self.orders = Orders(await self._resting.where(), await self._receipts.where())

    async def finish_batch(self) -> None:
        self._write_orders()
        if self.step is not None:
            self.emit(BookCaughtUp(product=self.product, step=self.step))
            self.step = None

    def _write_orders(self) -> None:
        orders = self.orders
        for order in orders.changed.values():
            if order.rests:
                self._resting.put(order.record())
            else:
                self._resting.delete(order.record())
        for receipt, offered in orders.changed_receipts.items():
            if receipt in orders.offer_of:
                self._receipts.put(offered)
            else:
                self._receipts.delete(offered)
        orders.changed.clear()
        orders.changed_receipts.clear()
