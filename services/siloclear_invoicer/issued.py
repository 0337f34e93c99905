"""The invoices as they were issued. A row's body is the event that announced it, compressed."""

from collections.abc import Callable, Sequence

from siloclear.messages.invoices import Invoice, InvoiceIssued
from siloclear.runtime.packing import compressed, unpacked
from siloclear.runtime.transaction import Transaction


class IssuedInvoices:
    """Not a `Table`, which would let a row be replaced."""

    def __init__(self, transaction: Transaction, emit: Callable[[InvoiceIssued], bytes]) -> None:
        self._transaction = transaction
        self._emit = emit

    async def next_number(self) -> int:
        [(last,)] = await self._transaction.read("SELECT max(number) FROM invoices")
        return int(last or 0) + 1

    def issue(self, invoices: Sequence[Invoice], first_number: int) -> None:
        rows = [
            (number, it.invoice, it.notice_date.isoformat(), compressed(self._emit(InvoiceIssued.known(invoice=it))))
            for number, it in enumerate(invoices, first_number)
        ]
        self._transaction.insert("invoices (number, invoice, day, body)", "(?,?,?,?)", rows)

    async def require(self, invoice: str) -> Invoice:
        rows = await self._transaction.read("SELECT body FROM invoices WHERE invoice = ?", invoice)
        assert rows, f"invoice {invoice} was never issued"
        return InvoiceIssued.from_json(unpacked(rows[0][0])).invoice
