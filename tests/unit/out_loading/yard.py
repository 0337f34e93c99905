"""The registry's own handlers over a real SQLite file, without Redis."""

from contextlib import asynccontextmanager
from datetime import datetime
from functools import cache
from pathlib import Path

from siloclear.messages.base import Refused
from siloclear.messages.out_loading import BookSlots, DeclareStoppage, PresentReceipt, PublishSlots, RecordTruck
from siloclear.messages.prices import Mark, MarkSet
from siloclear.messages.reference import RegisterAccount, RegisterSilo, SetTariff
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear.runtime import Request, key_of
from siloclear_registry.handlers.loading_deadlines import meet_deadlines
from siloclear_registry.service import SERVICE
from tests.support.market import OPERATOR, issue
from tests.support.partition import StoredService


@cache
def rulebook():
    return load_rulebook(Path(__file__).with_name("rules.toml"))


class Yard:
    def __init__(self, registry):
        self.registry, self.loading = registry, registry.loading
        self.now = None

    async def move_to(self, when):
        self.now = datetime.fromisoformat(str(when)).replace(tzinfo=JOHANNESBURG)
        await meet_deadlines(self.registry, self.now)

    async def refused(self, command, sender=OPERATOR):
        """The refusal's code, or None. A refusal must have changed nothing."""
        transaction = self.registry._context.transaction
        before = transaction.changes
        try:
            await SERVICE.routes.commands[type(command)](self.registry, command, Request(self.now, sender, "ticket"))
        except Refused as stop:
            assert transaction.changes == before
            return stop.refusal.code

    async def do(self, *commands, sender=OPERATOR):
        for command in commands:
            assert await self.refused(command, sender) is None

    async def present(self, number, tons=100, holder="FARM", **changes):
        """Issues a receipt, and presents it under an instruction of the same name."""
        await self.do(
            issue(number, tons, holder, **changes), PresentReceipt(instruction=number, account=holder, receipt=number)
        )

    async def publish(self, first_day, last_day=None, **more):
        await self.do(publish(first_day, last_day, **more))

    async def mark(self, day, mtm, expiry, product="WMAZ"):
        event = MarkSet(mark=Mark(product=product, expiry=expiry, day=day, mtm=mtm, source="given"))
        for handler in SERVICE.routes.events[MarkSet]:
            await handler(self.registry, event)

    async def receipt(self, number):
        return await self.registry.receipts.require(number)

    async def instruction(self, name):
        return await self.loading.instructions.require(name)

    async def bookings(self, name):
        return await self.loading.bookings_of(await self.instruction(name))

    async def free(self, day):
        slots = (await self.loading.slot_days.require(key_of("North", day))).in_public()
        return slots.free, slots.free_reserved


def publish(first_day, last_day=None, silo="North", **more):
    return PublishSlots(silo=silo, first_day=first_day, last_day=last_day or first_day, **more)


def book(instruction, trucks=1, **more):
    return BookSlots(instruction=instruction, trucks=trucks, **more)


def truck(booking, tons=34, **more):
    return RecordTruck(booking=booking, tons=tons, **more)


def stoppage(kind, name="S", **more):
    return DeclareStoppage(stoppage=name, silo="North", kind=kind, reason="The conveyor broke", **more)


@asynccontextmanager
async def yard_at(path, load_out_tons_per_day=500):
    async with StoredService(SERVICE, "WMAZ", path, rulebook()).batch() as registry:
        yard = Yard(registry)
        await yard.move_to("2021-07-09 10:00")
        accounts = (("FARM", "MEM1", None), ("PLOT", "MEM1", "FARM"), ("MILL", "MEM2", None), ("FEED", "MEM2", None))
        await yard.do(
            *(
                RegisterAccount(account=code, member=member, clearing_member="CLR", vat_registered=True, parent=parent)
                for code, member, parent in accounts
            ),
            RegisterSilo(
                silo="North", operator="OPA", capacity_tons=100_000, load_out_tons_per_day=load_out_tons_per_day
            ),
            *(SetTariff(product=code, item="storage", rand_per_ton="0.50") for code in ("WMAZ", "WEAT")),
            *(SetTariff(product=code, item="location", rand_per_ton=100) for code in ("WMAZ", "WOPT", "WEAT")),
        )
        yield yard
