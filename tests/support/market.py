"""A whole market in the test's own event loop: the real services, on real streams and real SQLite files."""

import asyncio
import importlib
import pkgutil
import secrets
from contextlib import asynccontextmanager
from datetime import date, time

import siloclear.messages
from siloclear.messages import streams
from siloclear.messages.base import CommandsAnswered, Event, Role, Sender
from siloclear.messages.invoices import DayInvoiced
from siloclear.messages.market import AdvanceClock, DayCompleted
from siloclear.messages.notices import TenderReceipts
from siloclear.messages.orders import PlaceBid, PlaceOffer
from siloclear.messages.positions import ReportPositions
from siloclear.messages.prices import SetMark
from siloclear.messages.receipts import IssueReceipt, ReceiptChanged
from siloclear.messages.reference import RegisterAccount, RegisterSilo, SetTariff
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.calendar import moment
from siloclear.runtime import Routes, Service, Store
from siloclear.runtime.courier import Courier
from siloclear.runtime.envelopes import Envelope
from siloclear.runtime.partition import running
from siloclear_cli.processes.catalogue import DELIVERY_SERVICES, service_named

OPERATOR = Sender(Role.OPERATOR, "tests")
PATIENCE_SECONDS = 60
ACCOUNTS = {"FARM": "MEM1", "COOP": "MEM1", "MILL": "MEM2", "FEED": "MEM2"}


def member(code):
    return Sender(Role.MEMBER, code)


def every(base):
    """Every message class of a kind."""
    for module in pkgutil.iter_modules(siloclear.messages.__path__):
        importlib.import_module(f"siloclear.messages.{module.name}")
    found = [kind for child in base.__subclasses__() for kind in (child, *every(child))]
    return [
        kind
        for kind in found
        if kind.model_fields["type"].default == kind.__name__ and kind.__module__.startswith("siloclear.")
    ]


class Recorder(Store):
    def __init__(self, context):
        super().__init__(context)
        self.courier = Courier(context.transport)
        self.events = []
        self.news = asyncio.Event()

    def committed(self):
        self.news.set()


async def _record(recorder, event):
    recorder.events.append(event)
    if isinstance(event, CommandsAnswered):
        recorder.courier.deliver(event)


def recorder_of(reads):
    """A service that keeps every event of some streams in memory, from their start."""
    routes = Routes()
    routes.events = {kind: [_record] for kind in every(Event)}
    return Service(f"recorder-{secrets.token_hex(4)}", None, Recorder, routes, reads, by_product=False)


def _all_streams(context):
    partitions = [streams.of(service, code) for service in DELIVERY_SERVICES for code in context.products]
    partitions.append(streams.REGISTRY)
    return [streams.MARKET, *partitions, *map(streams.answers, partitions)]


class Market:
    def __init__(self, process, recorder):
        self.process = process
        self.recorder = recorder
        self.now = None

    async def within_reason(self, work):
        async with asyncio.timeout(PATIENCE_SECONDS):
            return await self.process.transport.guard(work)

    async def send_all(self, commands, sender=OPERATOR, at=None):
        """In one entry. Gives each command's refusal, or None."""
        envelopes = [Envelope(id=secrets.token_hex(8), at=at or self.now, command=command) for command in commands]
        return [answer.refusal for answer in await self.within_reason(self.recorder.courier.send(sender, envelopes))]

    async def do(self, *commands, sender=OPERATOR, at=None):
        assert await self.send_all(commands, sender, at) == [None] * len(commands)

    async def refused(self, command, sender=OPERATOR, at=None):
        """The refusal's code, or None if it was accepted."""
        (refusal,) = await self.send_all([command], sender, at)
        return refusal and refusal.code

    def events(self, kind, **fields):
        found = (event for event in self.recorder.events if isinstance(event, kind))
        return [event for event in found if all(getattr(event, name) == value for name, value in fields.items())]

    async def until(self, condition):
        async def waiting():
            while not (result := condition()):
                self.recorder.news.clear()
                await self.recorder.news.wait()
            return result

        return await self.within_reason(waiting())

    async def event(self, kind, **fields):
        return (await self.until(lambda: self.events(kind, **fields)))[-1]

    def receipt(self, number):
        return [event.receipt for event in self.events(ReceiptChanged) if event.receipt.receipt == number][-1]

    def at(self, clock, day=None):
        return moment(date.fromisoformat(day) if day else self.now.date(), time.fromisoformat(clock))

    async def move_to(self, clock, day=None):
        self.now = self.at(clock, day)
        await self.do(AdvanceClock(to=self.now))

    async def set_up(self, day="2021-07-09", clock="10:00", products=("WMAZ",)):
        """Four accounts of two members, two silos, and sample tariffs."""
        await self.move_to(clock, day)
        await self.do(
            *(
                RegisterAccount(
                    account=code, member=mem, clearing_member=mem.replace("MEM", "CLR"), vat_registered=True
                )
                for code, mem in ACCOUNTS.items()
            ),
            RegisterSilo(silo="North", operator="OPA", capacity_tons=100_000),
            RegisterSilo(silo="South", operator="OPB", capacity_tons=100_000),
            *(SetTariff(product=code, item="storage", rand_per_ton="0.50") for code in products),
            *(SetTariff(product=code, item="location", rand_per_ton="100") for code in products),
        )

    async def report(self, positions, expiry=None, product="WMAZ", day=None):
        rows = [
            {"account": account, "expiry": expiry or f"{self.now:%Y-%m}", "contracts": contracts}
            for account, contracts in positions.items()
        ]
        await self.do(ReportPositions(product=product, day=day or self.now.date(), positions=rows))

    async def close(self, positions=None, mtm=3000, expiry=None, product="WMAZ"):
        """Reports positions and a price, closes the day, and waits until it is invoiced and applied."""
        day = self.now.date()
        await self.report(positions or {}, expiry, product)
        await self.do(SetMark(product=product, expiry=expiry or f"{day:%Y-%m}", day=day, mtm=mtm))
        await self.move_to("14:15:01")
        await self.event(DayCompleted, product=product, day=day)
        await self.event(DayInvoiced, product=product, day=day)


@asynccontextmanager
async def market_on(settings, services=DELIVERY_SERVICES):
    """Entering again with the same settings is a restart."""
    further = [name for name in services if name not in DELIVERY_SERVICES]
    recorder = recorder_of(lambda context: [*_all_streams(context), *further, *map(streams.answers, further)])
    async with running([*map(service_named, services), recorder], settings, load_rulebook(settings.rules)) as process:
        yield Market(process, process.stores[recorder.name])


def issue(number, tons=100, holder="FARM", **changes):
    fields = {"silo": "North", "product": "WMAZ", "grade": "WM1", "origin": "ZA", "storage_paid_to": "2021-06-30"}
    return IssueReceipt(receipt=number, tons=tons, holder=holder, **fields | changes)


def tender(notice, *receipts, account="FARM", **changes):
    return TenderReceipts(notice=notice, account=account, receipts=receipts, **changes)


def offer(order, *receipts, premium=20, account="FARM", **changes):
    return PlaceOffer(order=order, account=account, receipts=receipts, premium=premium, **changes)


def bid(order, contracts=1, premium=20, account="MILL", **changes):
    fields = {"product": "WMAZ", "silo": "North", "grade": "WM1", "origin": "ZA"}
    return PlaceBid(order=order, account=account, contracts=contracts, premium=premium, **fields | changes)
