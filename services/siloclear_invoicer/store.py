"""One product's invoices, and the days that are still to be invoiced."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from siloclear.messages.allocations import Lot
from siloclear.messages.base import Record
from siloclear.messages.invoices import Invoice
from siloclear.messages.market import Session
from siloclear.messages.prices import Mark
from siloclear.messages.reference import Account
from siloclear.runtime import Store, key_of
from siloclear.runtime.store import Context
from siloclear.runtime.table import Transaction
from siloclear_invoicer.days import OpenDay


class Chunk(Record):
    day: date
    number: int
    lots: tuple[Lot, ...] = ()
    accounts: tuple[Account, ...] = ()


class IssuedInvoices:
    """Not a `Table`, which would let a row be replaced and would keep every invoice in memory."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction

    async def next_number(self) -> int:
        [(last,)] = await self._transaction.connection.execute_fetchall("SELECT max(number) FROM invoices")
        return int(last or 0) + 1

    async def add(self, invoices: Sequence[Invoice], first_number: int) -> None:
        await self._transaction.write(
            "INSERT INTO invoices (number, invoice, day, body) VALUES (?, ?, ?, CAST(? AS TEXT))",
            (
                (number, invoice.invoice, invoice.notice_date.isoformat(), invoice.to_json())
                for number, invoice in enumerate(invoices, first_number)
            ),
        )

    async def get(self, invoice: str) -> Invoice | None:
        return next(iter(await self._where("invoice = ?", invoice)), None)

    async def of_day(self, notice_date: date) -> list[Invoice]:
        return await self._where("day = ?", notice_date.isoformat())

    async def _where(self, condition: str, value: str) -> list[Invoice]:
        rows = await self._transaction.connection.execute_fetchall(
            f"SELECT body FROM invoices WHERE {condition} ORDER BY number", (value,)
        )
        return [Invoice.model_validate_json(body) for (body,) in rows]


class InvoicerStore(Store):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.days = self.table("days", OpenDay, lambda open_day: open_day.day.isoformat())
        self.chunks = self.table(
            "chunks",
            Chunk,
            lambda chunk: key_of(chunk.day, chunk.number),
            day=lambda chunk: chunk.day.isoformat(),
            number=lambda chunk: chunk.number,
        )
        self.marks = self.table("marks", Mark, lambda mark: key_of(mark.expiry, mark.day))
        self.invoices = IssuedInvoices(context.transaction)

    async def open_day(self, day: date) -> OpenDay:
        return await self.days.get(day.isoformat()) or OpenDay(day=day)

    async def prices(self, session: Session, expiries: Sequence[str]) -> dict[str, Decimal]:
        """The MTM to invoice, for each of the expiries that has one yet."""
        marks = [await self.marks.get(key_of(expiry, session.price_day(expiry))) for expiry in expiries]
        return {mark.expiry: mark.mtm for mark in marks if mark}

    async def chunks_of(self, day: date) -> list[Chunk]:
        return await self.chunks.where("day = ?", day.isoformat(), order="number")

    async def forget(self, open_day: OpenDay) -> None:
        self.days.delete(open_day)
        await self.chunks.delete_where("day = ?", open_day.day.isoformat())
