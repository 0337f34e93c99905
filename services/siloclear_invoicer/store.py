"""One product's invoices and how they stand, its defaults, and the days that are still to be invoiced."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from siloclear.messages.allocations import Lot
from siloclear.messages.base import Command, Event, Record
from siloclear.messages.invoices import Invoice, InvoiceLine
from siloclear.messages.market import Session
from siloclear.messages.prices import Mark
from siloclear.messages.reference import Account
from siloclear.messages.settlement import ConfirmPayment, Default
from siloclear.rulebook.timetable import Timetable, timetable
from siloclear.runtime import ONLY, Store, key_of
from siloclear.runtime.store import Context
from siloclear_invoicer.days import OpenDay
from siloclear_invoicer.defaults import default_on
from siloclear_invoicer.issued import IssuedInvoices
from siloclear_invoicer.standing import Standing

NAME = "invoicer"


class Chunk(Record):
    day: date
    number: int
    lots: tuple[Lot, ...] = ()
    accounts: tuple[Account, ...] = ()


class Counterparts(Record):
    """Apart from the standing, which is written again at every change."""

    invoice: str
    by_line: tuple[str, ...]


class UninvoicedSales(Record):
    notice_date: date
    delivery_date: date
    receipts: tuple[str, ...]


class InvoicedMark(Record):
    expiry: str
    day: date
    mtm: Decimal


class Progress(Record):
    payment_day: date = date.min
    """The last day whose payment deadline has passed."""
    release_day: date = date.min
    credit_notes: int = 0
    undelivered: int = 0
    """How many shorts have defaulted."""


class InvoicerStore(Store):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.days = self.table("days", OpenDay, lambda open_day: open_day.day.isoformat())
        self.chunks = self.table("chunks", Chunk, lambda chunk: key_of(chunk.day, chunk.number))
        self.marks = self.table("marks", Mark, lambda mark: key_of(mark.expiry, mark.day))
        self.invoiced_marks = self.table("invoiced_marks", InvoicedMark, lambda mark: key_of(mark.expiry, mark.day))
        self.invoices = IssuedInvoices(context.transaction, self.emit)
        self.accounts = self.table("accounts", Account, lambda account: account.account)
        self.counterparts = self.table("counterparts", Counterparts, lambda others: others.invoice)
        self.standings = self.table(
            "standings",
            Standing,
            lambda standing: standing.invoice,
            number=lambda standing: standing.number,
            due_on=lambda standing: standing.due_day.isoformat() if standing.awaits_deadline else None,
            release_on=lambda each: each.settlement.delivery_date.isoformat() if each.awaits_release else None,
        )
        self.uninvoiced = self.table("uninvoiced", UninvoicedSales, lambda sales: sales.notice_date.isoformat())
        self.defaults = self.table(
            "defaults",
            Default,
            lambda default: default.default,
            short=lambda default: None if default.invoice else key_of(default.account, default.expiry),
        )
        self._progress = self.table("progress", Progress, lambda _: ONLY)
        self.progress = Progress()

    async def load(self) -> None:
        self.progress = await self._progress.get(ONLY) or Progress()

    async def prefetch(self, messages: Sequence[Command | Event]) -> None:
        named = [it.invoice for it in messages if isinstance(it, ConfirmPayment)]
        await self.standings.load(named)
        await self.counterparts.load(named)
        await self.defaults.load(map(default_on, named))

    def advance(self, **changes: object) -> None:
        self.progress = self.progress.but(**changes)
        self._progress.put(self.progress)

    def times(self, day: date) -> Timetable:
        return timetable(self.rulebook.figures.day, day)

    async def due_by(self, day: date) -> list[Standing]:
        return await self.standings.where("due_on <= ?", day.isoformat(), order="due_on, number")

    async def releasable_by(self, day: date) -> list[Standing]:
        return await self.standings.where("release_on <= ?", day.isoformat(), order="release_on, number")

    async def sales_of(self, invoice: str) -> tuple[Invoice, list[tuple[Standing, list[InvoiceLine]]]]:
        """An invoice, and its lines that stand, by the invoice on the other side.

        A line falls only when one of its two invoices is cancelled, so nothing need be kept for each line.
        """
        issued, shared = await self.invoices.require(invoice), defaultdict(list)
        for other, line in zip((await self.counterparts.require(invoice)).by_line, issued.lines, strict=True):
            shared[other].append(line)
        await self.standings.load(shared)
        sales = [(await self.standings.require(other), lines) for other, lines in shared.items()]
        return issued, [(other, lines) for other, lines in sales if other.settlement.status != "cancelled"]

    async def open_day(self, day: date) -> OpenDay:
        return await self.days.get(day.isoformat()) or OpenDay(day=day)

    async def prices(self, session: Session, expiries: Sequence[str]) -> dict[str, Decimal]:
        """The MTM to invoice, for each of the expiries that has one yet."""
        marks = [await self.marks.get(key_of(expiry, session.price_day(expiry))) for expiry in expiries]
        return {mark.expiry: mark.mtm for mark in marks if mark}

    def fix_prices(self, session: Session, prices: dict[str, Decimal]) -> None:
        for expiry, mtm in prices.items():
            self.invoiced_marks.put(InvoicedMark(expiry=expiry, day=session.price_day(expiry), mtm=mtm))

    async def chunks_of(self, open_day: OpenDay) -> list[Chunk]:
        """By key, so that those which came in this batch are never written."""
        return [await self.chunks.require(key_of(open_day.day, number + 1)) for number in range(open_day.chunks)]

    async def forget(self, open_day: OpenDay) -> None:
        self.days.delete(open_day)
        for chunk in await self.chunks_of(open_day):
            self.chunks.delete(chunk)
