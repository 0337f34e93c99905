"""The allocator's input for days of futures and options, and what a reader of its stream would know afterwards."""

from collections import Counter
from datetime import date
from decimal import Decimal
from itertools import count

from siloclear.messages.invoices import DayInvoiced
from siloclear.messages.market import DayClosed, DayStarted
from siloclear.messages.options import (
    ExerciseRequested,
    OptionPosition,
    OptionReportCompleted,
    OptionsReported,
    OptionTrade,
    OptionTradeRecorded,
    Series,
)
from siloclear.messages.orders import BookClosed
from siloclear.messages.positions import FuturesTrade, Position, PositionsReported, ReportCompleted, TradeRecorded
from siloclear.messages.prices import Mark, MarkSet
from siloclear.messages.reference import Account, AccountRecorded
from siloclear.rulebook import load_rulebook
from siloclear_allocator.service import SERVICE
from tests.support.partition import StoredService
from tests.unit.allocator.samples import AT

RULEBOOK = load_rulebook()
SEPTEMBER = "2021-09"
MONDAY, TUESDAY, WEDNESDAY = (date(2021, 7, day) for day in (5, 6, 7))
EVE, EXPIRY_DAY, DAY_AFTER = (date(2021, 8, day) for day in (24, 25, 26))
CALL, PUT = Series(SEPTEMBER, "call", 3000), Series(SEPTEMBER, "put", 3000)
_numbers = count(1)


def account(code, **changes):
    fields = {"member": "M", "clearing_member": "C1" if code in "AB" else "C2", "vat_registered": False}
    return Account(account=code, **fields | changes)


class Day:
    def __init__(self, day):
        self.day, self.session = day, RULEBOOK.session("WMAZ", day)
        self._heading = {"product": "WMAZ", "day": day}
        self.start = [DayStarted(session=self.session)]
        self.start_flat = self.start + self.report()
        """With a report of no futures. Option expiry day is a last notice day, whose close can need one."""

    def close(self, notices=0, trades=0, invoiced=None):
        return [
            DayClosed(session=self.session, at=AT, notices=notices),
            BookClosed(**self._heading, trades=trades, bids=0),
            DayInvoiced(**self._heading, invoices=0, prices=invoiced or {}),
        ]

    def mark(self, mtm, volatility=25, expiry=SEPTEMBER):
        return [MarkSet(mark=Mark(**self._heading, expiry=expiry, mtm=mtm, volatility=volatility, source="given"))]

    def report(self, expiry=SEPTEMBER, **held):
        rows = [Position(account=code, expiry=expiry, contracts=contracts) for code, contracts in held.items()]
        heading = self._heading | {"revision": next(_numbers)}
        return [PositionsReported(**heading, positions=rows), ReportCompleted(**heading, count=len(rows))]

    def end_trading(self):
        return [ReportCompleted(**self._heading, revision=next(_numbers), count=0, source="trades")]

    def trade(self, buyer, seller, contracts, price, expiry=SEPTEMBER):
        terms = self._terms(buyer, seller, contracts)
        return [TradeRecorded(trade=FuturesTrade(**terms, expiry=expiry, price=price))]

    def option_trade(self, buyer, seller, contracts, premium, series=CALL):
        terms = self._terms(buyer, seller, contracts)
        return [OptionTradeRecorded(trade=OptionTrade(**terms, **series._asdict(), premium=premium))]

    def options(self, series=CALL, **held):
        rows = [OptionPosition(**series._asdict(), product="WMAZ", account=a, contracts=n) for a, n in held.items()]
        return [OptionsReported(positions=rows), OptionReportCompleted(**self._heading, count=len(rows))]

    def _terms(self, buyer, seller, contracts):
        parties = {"buyer": buyer, "seller": seller, "contracts": contracts}
        return self._heading | parties | {"trade": f"T{next(_numbers)}", "at": AT}


def request(code, contracts, series=CALL, abandon=False):
    return [ExerciseRequested(**series._asdict(), ticket="t", account=code, contracts=contracts, abandon=abandon)]


class Reader:
    def __init__(self, events):
        self.events = events
        self.margins, self.futures, self.options, self.waits = {}, {}, {}, {}
        lines, rows = [], []
        for event in events:
            match event["type"]:
                case "MarginsListed":
                    lines += event["accounts"]
                case "MarginStated":
                    self.margins[date.fromisoformat(event["day"])] = {
                        line["account"]: Decimal(line["amount"]) for line in lines if Decimal(line["amount"])
                    }
                    lines = []
                case "PositionsListed":
                    rows += event["positions"]
                case "PositionsStated":
                    self.futures, rows = {row["account"]: row["contracts"] for row in rows}, []
                case "OptionPositionsChanged":
                    self.options |= {(it["account"], it["kind"]): it["contracts"] for it in event["positions"]}
                case "StatementWaiting" | "StepWaiting":
                    self.waits[event.get("statement", "moves"), event["day"]] = event["needs"]
        self.options = {key: contracts for key, contracts in self.options.items() if contracts}
        self.waits = {step: needs for (step, _), needs in self.waits.items() if needs}
        self.moves = self.rows("PositionsMoved", "moves")
        assert [move["number"] for move in self.moves] == list(range(1, len(self.moves) + 1))

    def of(self, name):
        return [event for event in self.events if event["type"] == name]

    def rows(self, name, field):
        return [row for event in self.of(name) for row in event[field]]

    @property
    def booked(self):
        """Net contracts by account and price."""
        net = Counter()
        for move in self.moves:
            net[move["account"], Decimal(move["price"])] += move["contracts"]
        return {key: contracts for key, contracts in net.items() if contracts}


async def play(path, *steps, restarting=False):
    steps = [[AccountRecorded(account=account(code)) for code in "ABXY"], *steps]
    batches = steps if restarting else [[message for step in steps for message in step]]
    return Reader(await StoredService(SERVICE, "WMAZ", path, RULEBOOK, seed="abc").play(*batches))
