"""Makes the sample market's past, and the morning on which the visitor arrives."""

import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from datetime import time as clock
from decimal import Decimal
from functools import partial

from siloclear.api.receipts import ReceiptView
from siloclear.api.trading import ProductStatus
from siloclear.client import path_of
from siloclear.messages.out_loading import Booking
from siloclear.messages.positions import EndTrading
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import expiry_of, moment
from siloclear_cli.demo import cast, floor, prices
from siloclear_cli.demo.cast import BUYERS, GRAINS, SELLERS, Grain
from siloclear_cli.demo.floor import Floor
from siloclear_cli.demo.line import Line
from siloclear_cli.demo.trading_system import TradingSystem, futures_trade
from siloclear_cli.failures import FAULT, Failure

FOUNDED = date(2026, 6, 23)
"""Early enough for an application's time for comments to have ended by today."""
FIRST_DAY = date(2026, 6, 30)
TODAY = date(2026, 7, 15)
PATIENCE_SECONDS = 120
RECEIPTS_EACH = 20
PLAYED = frozenset(it.account for it in BUYERS if it.played)


def _until(condition: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(f"The sample market could not be made: gave up waiting for {what}.", status=FAULT)
        time.sleep(0.05)


class History:
    def __init__(self, line: Line, rulebook: Rulebook) -> None:
        self._line, self._rulebook = line, rulebook
        self.systems = {grain: TradingSystem(rulebook, grain, FIRST_DAY) for grain in GRAINS}
        self.left_unpaid: set[str] = set()
        """The invoice whose default is there to be dealt with."""

    def found(self) -> None:
        line = self._line
        line.post("/clock", to=moment(FOUNDED, clock(9)))
        line.post("/providers", provider=cast.PROVIDER, name="Sample Receipt Services")
        line.batch([*cast.reference_data(), *(EndTrading(product=it, day=FOUNDED) for it in cast.PRODUCTS)])
        for grain in GRAINS:
            session = self._rulebook.session(grain.product, FOUNDED)
            stock = [it for seller in SELLERS for it in floor.harvest(grain, session, seller, RECEIPTS_EACH)]
            line.batch(stock, as_provider=True)
        self._apply_for_approval()
        for role, party, label in cast.PARTS:
            line.post("/keys", role=role, party=party, label=label)

    def live_through(self) -> None:
        calendar, day = self._rulebook.calendar, FIRST_DAY
        with ThreadPoolExecutor(len(GRAINS)) as products:
            while day <= TODAY:
                now = moment(day, clock(10, 30)) - timedelta(minutes=(TODAY - day).days * 13 % 75)
                self._line.post("/clock", to=now)
                list(products.map(partial(self._morning, now), GRAINS))
                if day == calendar.shift(FIRST_DAY, 1):
                    self._file_stock_return()
                day = calendar.shift(day, 1)
        self._out_load()
        self._propose_efp()

    def _morning(self, now: datetime, grain: Grain) -> None:
        line, day, system = self._line, now.date(), self.systems[grain]
        status = partial(line.operator.get, f"/public/products/{grain.product}", ProductStatus)
        _until(lambda: system.catch_up(line, now) and status().session.day == day, f"{grain.product} to start {day}")
        session = status().session
        if day == FIRST_DAY:
            self._open_positions(grain)
        else:
            yesterday = self._rulebook.calendar.shift(day, -1)
            _until(lambda: system.is_invoiced(line, yesterday), f"the {grain.product} invoices of {yesterday}")
            self._settle(grain, day)
        traders = Floor(line, grain, session, everyone=day < TODAY)
        traders.tender()
        traders.trade()
        if day == TODAY:
            traders.quote(levels=2)
            traders.restock()

    def _settle(self, grain: Grain, day: date) -> None:
        due = floor.unpaid(self._line, grain, "due", day)
        if day == self._rulebook.calendar.shift(TODAY, -1) and not self.left_unpaid and grain is GRAINS[0]:
            self.left_unpaid.add(min(due, key=lambda it: it.total).invoice)
        floor.pay(self._line, due, but_for=PLAYED if day == TODAY else self.left_unpaid)

    def _open_positions(self, grain: Grain) -> None:
        line, eve = self._line, self._rulebook.calendar.shift(FIRST_DAY, -1)
        months = prices.hedging_months(self._rulebook, FIRST_DAY)
        for number, expiry in enumerate(months):
            mtm = prices.price_of(grain, expiry, eve)
            line.post("/prices", product=grain.product, expiry=expiry, day=eve, mtm=mtm, volatility=24 - number)
        line.batch(
            futures_trade(grain, expiry, FIRST_DAY, buyer.account, seller.account, contracts - 7 * number)
            for expiry, contracts in zip(months, (110, 60, 35), strict=True)
            for number, (buyer, seller) in enumerate(zip(BUYERS, reversed(SELLERS), strict=True))
        )
        if grain is GRAINS[0]:
            self._trade_options(grain, months[1])

    def _trade_options(self, grain: Grain, expiry: str) -> None:
        at_the_money = prices.price_of(grain, expiry, FIRST_DAY) // 20 * 20
        for number, (holder, kind, away, premium) in enumerate(
            ((SELLERS[0], "put", -100, 8200), (BUYERS[0], "call", -60, 16400), (BUYERS[1], "call", 100, 8900)), start=1
        ):
            series = {"product": grain.product, "expiry": expiry, "kind": kind, "strike": at_the_money + away}
            sides = {"buyer": holder.account, "seller": cast.DEALER.account}
            self._line.post(
                "/option-trades", trade=f"OT{number}", day=FIRST_DAY, contracts=10, premium=premium, **series, **sides
            )

    def _apply_for_approval(self) -> None:
        site = {"capacity_tons": 18_000, "load_out_tons_per_day": 600, "road_access": True, "owned": True}
        self._line.post(
            "/applications",
            application="STORC-2026-1",
            operator="STORC",
            standing={"net_worth": 32_000_000, "track_record_years": 4, "registered_in_south_africa": True},
            silos=[{"silo": "Sample Newfield", "products": ["WMAZ", "YMAZ"], **site}],
        )

    def _file_stock_return(self) -> None:
        """Deliveries change who holds the grain, and not how much there is, so today's tons are still June's."""
        tons: Counter[tuple[str, str, str]] = Counter()
        for it in self._line.operator.each("/receipts", ReceiptView):
            if it.operator == "STORA" and it.state not in ("split", "cancelled"):
                tons[it.silo, it.product, it.grade] += int(it.tons)
        lines = [
            {"silo": silo, "product": product, "grade": grade, "receipt_tons": held, "folio_tons": held * 2}
            for (silo, product, grade), held in sorted(tons.items())
        ]
        month, director = expiry_of(FIRST_DAY), "Sample Financial Director"
        self._line.post("/stock-returns", operator="STORA", month=month, approved_by=director, lines=lines)

    def _free_receipts(self, holder: str) -> list[ReceiptView]:
        return list(self._line.operator.each("/receipts", ReceiptView, holder=holder, state="free"))

    def _out_load(self) -> None:
        line, mill = self._line, BUYERS[0].account
        for silo in cast.SILOS:
            line.post("/slots", silo=silo, first_day=TODAY, last_day=TODAY + timedelta(days=9))
        receipt = max(self._free_receipts(mill), key=lambda it: (it.operator == "STORA", it.tons))
        instruction = line.post("/out-loadings", account=mill, receipt=receipt.receipt)
        line.post(f"/out-loadings/{instruction}/answer", proposed_days=[TODAY, TODAY + timedelta(days=1)])
        line.post(f"/out-loadings/{instruction}/book", trucks=3)
        first = next(line.operator.each("/bookings", Booking, instruction=instruction))
        if first.day == TODAY:
            line.post(path_of("bookings", first.booking, "truck"), tons=Decimal("33.6"), registration="SAMPLE 001")

    def _propose_efp(self) -> None:
        seller = SELLERS[1].account
        receipt = next(it for it in self._free_receipts(seller) if it.product == GRAINS[0].product)
        self._line.post(
            "/notices", account=seller, receipts=[receipt.receipt], efp_with=BUYERS[0].account, efp_premium=30
        )
