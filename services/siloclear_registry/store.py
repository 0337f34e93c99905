"""The registry's tables, and the look-ups that its handlers share."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from siloclear.messages import streams
from siloclear.messages.access import Key, Provider
from siloclear.messages.base import Command, Event, Refused, Role, Sender
from siloclear.messages.market_data import DeltaQuote
from siloclear.messages.options import OptionTrade
from siloclear.messages.positions import FuturesTrade
from siloclear.messages.receipts import Receipt, ReceiptChanged
from siloclear.messages.reference import Account, AccountRecorded, Silo, Tariff
from siloclear.rulebook.tariffs import Tariffs
from siloclear.rulebook.timetable import Timetable, timetable
from siloclear.runtime import Store, Table, key_of
from siloclear.runtime.store import Context
from siloclear.runtime.transaction import Transaction
from siloclear_registry.lodging import Lodging
from siloclear_registry.needs import needs_of
from siloclear_registry.operator_tables import OperatorTables
from siloclear_registry.out_loading_tables import OutLoadingTables
from siloclear_registry.records import AccountFile, Counter, Market, NoticeFile, OrderFile, Place, ProductDay
from siloclear_registry.snapshot_draw import SnapshotSecret

MOST_RECEIPTS_CACHED = 250_000
"""A receipt is looked up several times on the day that it is delivered."""


class Receipts(Table[Receipt]):
    def __init__(self, transaction: Transaction) -> None:
        super().__init__(
            transaction,
            "receipts",
            Receipt,
            lambda receipt: receipt.receipt,
            live_at=lambda receipt: receipt.silo if receipt.status == "live" else None,
        )
        self.most_cached = MOST_RECEIPTS_CACHED

    def as_last_read(self, number: str) -> Receipt | None:
        """A handler reads a receipt before it changes it, so one that is not in memory is new."""
        return self._cache.get(number)


class RegistryStore(Store):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.accounts = self.table("accounts", AccountFile, lambda file: file.account.account.casefold())
        self.silos = self.table("silos", Silo, lambda silo: silo.silo.casefold())
        self.accounts.most_cached = self.silos.most_cached = 50_000
        self.receipts = Receipts(context.transaction)
        self.operators = OperatorTables(self)
        self.notices = self.table(
            "notices",
            NoticeFile,
            lambda file: file.state.notice,
            unconfirmed_in=lambda file: file.state.product if file.state.status == "unconfirmed" else None,
        )
        self.trades = self.table("trades", FuturesTrade, lambda trade: trade.trade)
        self.delta_quotes = self.table("delta_quotes", DeltaQuote, lambda quote: quote.quote)
        self.snapshot_secret = self.table("snapshot_secret", SnapshotSecret, lambda _: "secret")
        self.option_trades = self.table("option_trades", OptionTrade, lambda trade: trade.trade)
        self.keys = self.table("keys", Key, lambda key: key.key, hash=lambda key: key.hash)
        self.providers = self.table("providers", Provider, lambda provider: provider.provider.casefold())
        self._counters = self.table("counters", Counter, lambda counter: counter.name)
        self._position = self._stored_position = 0
        self._inboxes: dict[str, Sender] = {}
        self.orders = self.table(
            "orders",
            OrderFile,
            lambda file: file.order,
            offered_in=lambda file: file.product if file.receipts else None,
            bid_at=lambda file: file.place[0] if file.side == "bid" else None,
        )
        self.notices.most_cached = self.orders.most_cached = 10_000
        self._tariffs = self.table(
            "tariffs", Tariff, lambda it: key_of(it.product, it.item, it.applies_to, it.effective_from)
        )
        self.loading = OutLoadingTables(self)
        self._market = self.table("market", Market, lambda _: "market")
        self._days = self.table("product_days", ProductDay, lambda day: day.session.product)
        self.tariffs = Tariffs(self.rulebook.figures.delivery.home_origin)
        self.market: Market | None = None
        self.days: dict[str, ProductDay] = {}
        self._timetable: Timetable | None = None
        self._lodgings: dict[str, Lodging] = {}
        self._steps: dict[tuple[str, Place], int] = {}
        self._steps_at_start: dict[str, int] = {}

    async def load(self) -> None:
        for tariff in await self._tariffs.where():
            self.tariffs.add(tariff)
        await self.silos.where()
        await self.operators.load()
        for provider in await self.providers.where():
            self.open_inbox(provider.provider)
        if counter := await self._counters.get("receipt_changes"):
            self._position = self._stored_position = counter.value
        self.market = await self._market.get("market")
        self.days = {day.session.product: day for day in await self._days.where()}
        self._steps_at_start = {product: day.step for product, day in self.days.items()}

    async def finish_batch(self) -> None:
        self.operators.save_stock()
        if self._position != self._stored_position:
            self._counters.put(Counter(name="receipt_changes", value=self._position))
            self._stored_position = self._position

    def open_inbox(self, provider: str) -> None:
        self._inboxes[streams.provider(provider)] = Sender(Role.PROVIDER, provider)

    def private_inboxes(self) -> dict[str, Sender]:
        return self._inboxes

    def stamp(self) -> datetime:
        return self.market.now if self.market and self.settings.clock == "manual" else super().stamp()

    async def prefetch(self, messages: Sequence[Command | Event]) -> None:
        needs = needs_of(messages)
        await self.accounts.load(map(str.casefold, needs.accounts))
        await self.receipts.load(needs.receipts)
        offered = [await self.receipts.get(number) for number in needs.offered]
        await self.notices.load(needs.notices + [it.notice for it in offered if it and it.notice])
        await self.orders.load(needs.orders)
        await self.trades.load(needs.trades)

    async def account(self, code: str, sender: Sender | None = None) -> Account:
        """With a sender, another member's account is refused just as one that does not exist."""
        file = await self.accounts.get(code.casefold())
        if file is None or (sender and not sender.acts_for(Role.MEMBER, file.account.member)):
            whose = " of yours" if sender and sender.role is Role.MEMBER else ""
            raise Refused("unknown_account", f"There is no account {code}{whose}. Check the code, or register it.")
        return file.account

    async def silo(self, name: str) -> Silo:
        silo = await self.silos.get(name.casefold())
        if silo is None:
            raise Refused("unknown_silo", f"There is no silo {name}. Check the name, or register it.")
        return silo

    async def introduce(self, code: str, product: str) -> None:
        """Tells a product's services of an account, once, and first of the main account that it counts with."""
        file = await self.accounts.require(code.casefold())
        if product not in file.products:
            if file.account.parent:
                await self.introduce(file.account.parent, product)
            self.accounts.put(file.but(products=(*file.products, product)))
            self.tell(product, AccountRecorded.known(account=file.account))

    def tell(self, product: str, event: Event) -> None:
        self.emit(event, streams.of(streams.REGISTRY, product))

    def change(self, receipt: Receipt, change: str, at: datetime, reason: str | None = None) -> None:
        self.operators.stock.follow(self.receipts.as_last_read(receipt.receipt), receipt, at)
        self._position += 1
        event = ReceiptChanged.known(position=self._position, change=change, reason=reason, at=at, receipt=receipt)
        self.receipts.put_as(receipt, ReceiptChanged.receipt_in(self.emit(event)))

    def put_tariff(self, tariff: Tariff) -> None:
        self._tariffs.put(tariff)
        self.tariffs.add(tariff)

    def put_market(self, market: Market) -> None:
        self._market.put(market)
        self.market, self._timetable = market, None

    def put_day(self, day: ProductDay) -> None:
        self._days.put(day)
        self.days[day.session.product] = day

    def note_step_seen(self, product: str, step: int) -> None:
        self.days[product] = day = self.days[product].but(step_seen=step)
        self._days.note(day)

    def timetable(self) -> Timetable:
        """Of the market's current day."""
        assert self.market
        self._timetable = self._timetable or self.timetable_of(self.market)
        return self._timetable

    def timetable_of(self, market: Market) -> Timetable:
        return timetable(self.rulebook.figures.day, market.day, timedelta(minutes=market.extension_minutes))

    def lodging(self, product: str) -> Lodging:
        session, lodging = self.days[product].session, self._lodgings.get(product)
        if lodging is None or lodging.session is not session:
            lodging = self._lodgings[product] = Lodging(session, self.rulebook, self.tariffs)
        return lodging

    def next_step(self, product: str, place: Place) -> int:
        day = self.days[product]
        self._steps[product, place] = step = day.step + 1
        self.put_day(day.but(step=step))
        return step

    def book_is_behind(self, product: str, place: Place) -> bool:
        """Whether a request that could change an offer at this place is still on its way."""
        day, step = self.days[product], self._steps.get((product, place), self._steps_at_start.get(product, 0))
        # The book holds what comes during a close, and what would end the close may be behind us in the inbox.
        return (min(step, day.step_at_close) if day.stage == "closed" else step) > day.step_seen

    def closed_at(self, product: str) -> datetime:
        at = self.days[product].closed_at
        assert at, f"{product} has not closed"
        return at
