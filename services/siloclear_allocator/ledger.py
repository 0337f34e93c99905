"""All that changed a product's positions on one day. It is kept, so that the day can be stated again."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from siloclear.messages.base import Record
from siloclear.messages.options import Assignment
from siloclear.messages.positions import FuturesTrade
from siloclear.rulebook.calendar import Calendar
from siloclear_allocator.contracts import Deal, Held, both_sides, future, net_deals, net_held
from siloclear_allocator.exercise import futures_of
from siloclear_allocator.moves import Booking


class Ledger(Record):
    day: date
    closed: bool = False
    report: tuple[Held, ...] | None = None
    """Futures at the close of trading, if a full report gave them. Otherwise they follow from the trades."""
    trades: tuple[Deal, ...] = ()
    options: tuple[Held, ...] = ()
    """Before the day's expiry."""
    option_trades: tuple[Deal, ...] = ()
    options_complete: bool = False
    requested: tuple[Assignment, ...] = ()
    expired: tuple[Assignment, ...] = ()

    @property
    def exercised(self) -> tuple[Booking, ...]:
        return futures_of(self.requested + self.expired)

    def with_trades(self, trades: Sequence[FuturesTrade], contract_tons: int, in_report: bool) -> "Ledger":
        deals = [
            deal
            for it in trades
            for deal in both_sides(it.buyer, it.seller, future(it.expiry), it.contracts, it.price * contract_tons)
        ]
        report = self.report
        if report is not None and not in_report:
            report = net_held((*report, *(deal[:3] for deal in deals)))
        return self.but(report=report, trades=net_deals((*self.trades, *deals)))

    def expiring(self, calendar: Calendar) -> list[Held]:
        return [row for row in self.options if calendar.dates(row[1][0]).option_expiry <= self.day]

    def closing(self, opening: Sequence[Held], bookings: Sequence[Booking], calendar: Calendar) -> tuple[Held, ...]:
        """What the next day opens with. A month that has stopped trading is no longer marked (Appendix F 2.1)."""
        traded = self.report
        if traded is None:
            traded = (*(row for row in opening if row[1][1] == "future"), *(deal[:3] for deal in self.trades))
        moved = ((it.account, future(it.expiry), it.contracts) for it in (*bookings, *self.exercised))
        futures = [row for row in (*traded, *moved) if calendar.dates(row[1][0]).last_trading_day > self.day]
        options = [row for row in self.options if calendar.dates(row[1][0]).option_expiry > self.day]
        return net_held(futures + options)

    def deals(self, moves: Sequence[tuple[Booking, Decimal]], contract_tons: int, calendar: Calendar) -> list[Deal]:
        """`moves` are the close's, with their prices."""
        futures = (*self.trades, *_moved([*moves, *((it, it.price({})) for it in self.exercised)], contract_tons))
        # An option leaves for nothing. If it is exercised, its worth comes back in the future at the strike.
        left = (Deal(it.account, it.series, it.options, Decimal(0)) for it in self.requested + self.expired)
        marked = (deal for deal in futures if calendar.dates(deal.contract[0]).last_trading_day >= self.day)
        return [*marked, *self.option_trades, *left]


class Closing(Record):
    """What a ledger came to, and what was last said about its margin."""

    day: date
    held: tuple[Held, ...] = ()
    needs: tuple[str, ...] = ()
    digest: str = ""


def _moved(moves: Sequence[tuple[Booking, Decimal]], contract_tons: int) -> Iterator[Deal]:
    for booking, price in moves:
        yield Deal(
            booking.account, future(booking.expiry), booking.contracts, price * booking.contracts * contract_tons
        )
