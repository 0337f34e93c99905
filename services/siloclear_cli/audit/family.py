"""Gathers what the journals say of one receipt, of those it was split from, and of its pieces."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from pydantic_core import to_json

from siloclear.messages import streams
from siloclear.messages.allocations import Lot, LotsAllocated
from siloclear.messages.invoices import Invoice, InvoiceIssued, InvoiceLine
from siloclear.messages.notices import NoticeChanged, NoticeState
from siloclear.messages.orders import BasisTraded, Order, OrderAccepted
from siloclear.messages.receipts import Receipt, ReceiptChanged
from siloclear.messages.settlement import CreditNote, CreditNoteIssued, PaymentRecorded
from siloclear_cli.audit.journals import Journals, parsed
from siloclear_cli.audit.report import Where


class Mentions:
    """Tells from a page's or an event's bytes whether a field has one of some values, without parsing."""

    def __init__(self, name: str, values: Iterable[str] = ()) -> None:
        self._name = name
        self.values = set(values)
        self._pattern: re.Pattern[bytes] | None = None

    def add(self, value: str) -> None:
        if value not in self.values:
            self.values.add(value)
            self._pattern = None

    def __call__(self, page: bytes) -> bool:
        if self.values and self._pattern is None:
            choices = b"|".join(re.escape(to_json(value)) for value in self.values)
            self._pattern = re.compile(b'"%b":(?:%b)' % (self._name.encode(), choices))
        return bool(self._pattern and self._pattern.search(page))


@dataclass
class Delivery:
    """One sale of one receipt."""

    lots: list[Lot] = field(default_factory=list)
    invoices: list[tuple[Invoice, list[InvoiceLine]]] = field(default_factory=list)
    payments: list[PaymentRecorded] = field(default_factory=list)
    credit_notes: list[CreditNote] = field(default_factory=list)


class Family:
    def __init__(self, journals: Journals, number: str) -> None:
        self._journals = journals
        self.changes: list[ReceiptChanged] = []
        self.notices: dict[str, NoticeState] = {}
        self.offers: dict[str, Order] = {}
        self.trades: defaultdict[str, deque[tuple[BasisTraded, int]]] = defaultdict(deque)
        """By receipt, each with the contracts that it took of that receipt."""
        self.deliveries: defaultdict[tuple[str, str, date], Delivery] = defaultdict(Delivery)
        """By receipt, product and notice day."""
        self.heirs = self._line_of(number)
        """For each receipt that it came from, the piece that leads to it."""
        self._members = Mentions("receipt", (number, *self.heirs))
        self._read_changes(number)
        if any(it.change == "left_notice" for it in self.changes):
            self._read_notices()
        for product in sorted({it.receipt.lodged_for for it in self.changes if it.receipt.lodged_for}):
            self._read_book(product)
            self._read_lots(product)
            self._read_invoices(product)

    def _line_of(self, number: str) -> dict[str, str]:
        heirs: dict[str, str] = {}
        while rows := list(self._journals.rows(streams.REGISTRY, "SELECT body FROM receipts WHERE key = ?", number)):
            parent = parsed(Receipt, rows[0][0], Where(streams.REGISTRY), f"Receipt {number}").split_from
            if parent is None or parent in heirs:
                break
            heirs[parent], number = number, parent
        return heirs

    def _read_changes(self, number: str) -> None:
        members, parents = self._members, Mentions("split_from", [number])
        left_behind: set[str | None] = set()
        for _, event in self._journals.events(
            streams.REGISTRY, ReceiptChanged, only=lambda page: members(page) or parents(page)
        ):
            receipt = event.receipt
            if receipt.split_from in parents.values:
                members.add(receipt.receipt)
                parents.add(receipt.receipt)
            if receipt.receipt in members.values and receipt.receipt not in left_behind:
                self.changes.append(event)
                if receipt.split_from in self.heirs:
                    left_behind.add(receipt.split_from)

    def _read_notices(self) -> None:
        notices = Mentions("notice", (it.receipt.notice for it in self.changes if it.receipt.notice))
        for _, event in self._journals.events(streams.REGISTRY, NoticeChanged, only=notices):
            self.notices[event.notice.notice] = event.notice

    def _read_book(self, product: str) -> None:
        offers = Mentions("order", (it.receipt.offer for it in self.changes if it.receipt.offer))
        if not offers.values:
            return
        for _, accepted in self._journals.events(streams.of(streams.REGISTRY, product), OrderAccepted, only=offers):
            if accepted.order.order in offers.values:
                self.offers[accepted.order.order] = accepted.order
        for _, trade in self._journals.events(streams.of("orderbook", product), BasisTraded, only=self._members):
            for fill in trade.fills:
                if fill.receipt.receipt in self._members.values:
                    self.trades[fill.receipt.receipt].append((trade, fill.contracts))

    def _read_lots(self, product: str) -> None:
        sold = Mentions("delivered_as", self._members.values)
        for _, event in self._journals.events(streams.of("allocator", product), LotsAllocated, only=sold):
            for lot in event.lots:
                if lot.delivered_as in sold.values:
                    self.deliveries[lot.delivered_as, product, event.day].lots.append(lot)

    def _read_invoices(self, product: str) -> None:
        sold, bought = Mentions("delivered_as", self._members.values), Mentions("invoice")
        owing: defaultdict[str, list[Delivery]] = defaultdict(list)
        stream, kinds = streams.of("invoicer", product), (InvoiceIssued, PaymentRecorded, CreditNoteIssued)
        for _, event in self._journals.events(stream, *kinds, only=lambda page: sold(page) or bought(page)):
            match event:
                case InvoiceIssued(invoice=invoice):
                    for delivery, lines in self._shares_of(invoice):
                        delivery.invoices.append((invoice, lines))
                        if invoice.kind == "assignment":
                            owing[invoice.invoice].append(delivery)
                            bought.add(invoice.invoice)
                case PaymentRecorded():
                    for delivery in owing.get(event.invoice, ()):
                        if not delivery.credit_notes:
                            delivery.payments.append(event)
                case CreditNoteIssued(credit_note=note):
                    for delivery, _ in self._shares_of(note.credits):
                        delivery.credit_notes.append(note)

    def _shares_of(self, invoice: Invoice) -> list[tuple[Delivery, list[InvoiceLine]]]:
        lines = defaultdict(list)
        for line in invoice.lines:
            if line.lot.delivered_as in self._members.values:
                lines[line.lot.delivered_as].append(line)
        return [(self.deliveries[number, invoice.product, invoice.notice_date], its) for number, its in lines.items()]
