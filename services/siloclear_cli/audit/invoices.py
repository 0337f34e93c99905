"""Each day's invoices against its lots and its MTM, to the cent (section 3.1 h)."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from zstandard import ZstdError

from siloclear.messages import streams
from siloclear.messages.allocations import DayAllocated, LotsAllocated
from siloclear.messages.invoices import DayInvoiced, Invoice, InvoiceIssued, InvoiceKind
from siloclear.messages.market import Session
from siloclear.messages.prices import MarkOverridden, MarkSet
from siloclear.rulebook.invoicing import price_lot
from siloclear.rulebook.money import ZERO, rand
from siloclear.runtime.packing import unpacked
from siloclear_cli.audit import settlements
from siloclear_cli.audit.journals import Journals, fingerprint, parsed
from siloclear_cli.audit.report import Report, Where, differences

Lots = Counter[tuple[str, int]]
"""By the number that each is delivered as, and its fingerprint."""
_SIDES: dict[InvoiceKind, str] = {"delivery": "seller", "assignment": "buyer"}


@dataclass
class _Day:
    invoices: int = 0
    lots: defaultdict[InvoiceKind, Lots] = field(default_factory=lambda: defaultdict(Counter))
    totals: dict[InvoiceKind, Decimal] = field(default_factory=lambda: dict.fromkeys(_SIDES, ZERO))
    terms: set[tuple[date, date, str, Decimal]] = field(default_factory=set)


class Invoices:
    """One pass over an invoicer's stream serves its invoices and their settlements."""

    def __init__(self, journals: Journals, report: Report, product: str) -> None:
        self._journals = journals
        self._report = report
        self._product = product
        self._stream = streams.of("invoicer", product)
        self._settlements = settlements.Settlements(journals, report, product)
        self._allocations = self._lots_by_day()
        self._table = journals.rows(
            self._stream, "SELECT number, invoice, day, CAST(body AS BLOB) FROM invoices ORDER BY number"
        )
        self._number = 0
        self._marks: set[tuple[str, date, Decimal]] = set()

    def check(self) -> None:
        for _, marked in self._journals.events(streams.of("pricer", self._product), MarkSet):
            self._marks.add((marked.mark.expiry, marked.mark.day, marked.mark.mtm))
        day = _Day()
        kinds = InvoiceIssued, DayInvoiced, MarkOverridden, *settlements.KINDS
        for where, event in self._journals.events(self._stream, *kinds):
            self._settlements.follow(where, event)
            match event:
                case MarkOverridden():
                    self._marks.add((event.expiry, event.day, event.override.mtm))
                case InvoiceIssued():
                    self._check_number(where, event.invoice)
                    self._check_lines(where, event.invoice, day)
                case DayInvoiced():
                    self._close(where, event, day)
                    day = _Day()
        self._finish(day)

    def _lots_by_day(self) -> Iterator[tuple[Session, Lots]]:
        lots: Lots = Counter()
        for _, event in self._journals.events(streams.of("allocator", self._product), LotsAllocated, DayAllocated):
            if isinstance(event, LotsAllocated):
                lots.update((lot.delivered_as, fingerprint(lot)) for lot in event.lots if lot.invoiced)
            elif isinstance(event, DayAllocated):
                yield event.session, lots
                lots = Counter()

    def _check_number(self, where: Where, invoice: Invoice) -> None:
        self._number += 1
        self._report.checked["invoices"] += 1
        name, row = invoice.invoice, next(self._table, None)
        if name != f"{self._product}{self._number}":
            self._report.find("numbers", where, f"Invoice {name} comes where {self._product}{self._number} should.")
        filed = row and (*row[:3], self._filed(row[0], row[3]))
        if filed != (self._number, name, invoice.notice_date.isoformat(), invoice):
            self._report.find("invoices_table", where, f"`invoices` does not have {name} as it was issued.")

    def _filed(self, number: int, body: bytes) -> Invoice | None:
        try:
            content = unpacked(body)
        except ZstdError:
            return None
        return parsed(InvoiceIssued, content, Where(self._stream), f"Row {number} of `invoices`").invoice

    def _check_lines(self, where: Where, invoice: Invoice, day: _Day) -> None:
        name, side, lots = invoice.invoice, _SIDES[invoice.kind], day.lots[invoice.kind]
        for line in invoice.lines:
            lot = line.lot
            lots[lot.delivered_as, fingerprint(lot)] += 1
            if (getattr(lot, side), lot.expiry) != (invoice.account.account, invoice.expiry):
                self._report.find("invoiced_lots", where, f"{name} has {lot.delivered_as} of another {side} or month.")
            due = price_lot(lot, invoice.price)
            for figure in settlements.AMOUNTS:
                if (given := getattr(line, figure)) != (right := getattr(due, figure)):
                    fault = f"On {name}, {figure} for {lot.delivered_as} is R {given:,f}, and should be {rand(right)}."
                    self._report.find("amounts", where, fault)
        day.invoices += 1
        day.totals[invoice.kind] += invoice.total
        day.terms.add((invoice.notice_date, invoice.delivery_date, invoice.expiry, invoice.price))

    def _close(self, where: Where, end: DayInvoiced, day: _Day) -> None:
        session, lots = next(self._allocations, (None, Lots()))
        if session is None or session.day != end.day:
            self._report.find("invoiced_lots", where, f"{end.day} is not the next day that was allocated.")
            return
        if day.invoices != end.invoices:
            self._report.find("numbers", where, f"{end.day} has {day.invoices} invoices, not {end.invoices}.")
        for kind, side in _SIDES.items():
            for (number, _), given, due in differences(day.lots[kind], lots):
                fault = f"A lot of {number} is on {given} {side}s' invoices of {end.day}, and should be on {due}."
                self._report.find("invoiced_lots", where, fault)
        sellers, buyers = day.totals.values()
        if sellers != buyers:
            self._report.find("sides", where, f"Sellers get R {sellers:,f} for {end.day}; buyers pay R {buyers:,f}.")
        for notice_date, delivery_date, expiry, price in sorted(day.terms):
            if (notice_date, delivery_date) != (session.day, session.delivery_day):
                self._report.find("invoiced_lots", where, f"An invoice of {end.day} has another day's dates.")
            if price != end.prices.get(expiry) or (expiry, session.price_day(expiry), price) not in self._marks:
                self._report.find("price", where, f"{expiry} is invoiced at R {price:,f}, which was not its MTM.")

    def _finish(self, day: _Day) -> None:
        store = Where(self._stream)
        if day.invoices:
            self._report.find("invoiced_lots", store, f"The last {day.invoices} invoices belong to no day.")
        for _, name, _, _ in self._table:
            self._report.find("invoices_table", store, f"`invoices` has {name}, which was never issued.")
        self._settlements.finish()
        waiting = sum(1 for _ in self._allocations)
        self._report.note_in_flight(waiting, f"{self._product} allocations that have yet to be invoiced")
