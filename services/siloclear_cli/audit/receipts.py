"""Follows every receipt through the registry's journal: its tons, its title and its sales (section 2.2)."""

from decimal import Decimal
from sys import intern
from typing import NamedTuple

from siloclear.messages import streams
from siloclear.messages.out_loading import BookingChanged
from siloclear.messages.receipts import Receipt, ReceiptChanged, Sale
from siloclear_cli.audit.journals import Journals, at_stream, fingerprint, parsed
from siloclear_cli.audit.report import Report, Where
from siloclear_cli.audit.sales import Lockstep, Settled, Sold, sales_allocated, sales_settled

_OUTLETS = {"out_loaded": "out-loaded", "reverted_to_folio": "reverted to folio", "cash_settled": "settled in cash"}
_OUTCOMES = {"paid_for": "paid", "released": "released", "sale_cancelled": "cancelled"}
_UNLOCKINGS = ("left_offer", "left_notice")
"""A lock can be lifted after the close has split the whole receipt away."""
_FATES = ("live", *_OUTLETS.values(), "cancelled")


class Last(NamedTuple):
    """All that is kept of a receipt."""

    tons: Decimal
    holder: str
    live: bool
    sale: Sale | None
    grain: int
    whole: int
    entry: int | None


class Receipts:
    def __init__(self, journals: Journals, report: Report) -> None:
        self._journals = journals
        self._report = report
        self._last: dict[str, Last] = {}
        self._tons = report.tons = dict.fromkeys(("issued", *_FATES), Decimal(0))
        self._position = 0
        self._splitting: str | None = None
        self._unsplit = Decimal(0)
        """What has left the receipt that is being split, and is not yet in a piece."""
        self._sales: dict[str, Lockstep[Sold]] = {}
        self._outcomes: dict[str, Lockstep[Settled]] = {}
        for product in journals.products():
            sold, settled = (
                journals.cursor(streams.REGISTRY, streams.of(it, product)) for it in ("allocator", "invoicer")
            )
            self._sales[product] = Lockstep(report, "sales", sales_allocated(journals, product), sold)
            self._outcomes[product] = Lockstep(report, "title", sales_settled(journals, product), settled)

    def check(self) -> None:
        trucks: dict[str, Decimal] = {}
        where = at_stream(streams.REGISTRY)
        for where, event in self._journals.events(streams.REGISTRY, ReceiptChanged, BookingChanged):
            if isinstance(event, ReceiptChanged):
                self._follow(where, event)
            elif isinstance(event, BookingChanged) and event.booking.tons:
                trucks[event.booking.booking] = event.booking.tons
        self._end_split(where)
        for product in self._sales:
            for steps, what in ((self._sales, "sales"), (self._outcomes, "payments, releases and cancellations")):
                unread = steps[product].finish(streams.REGISTRY)
                self._report.note_in_flight(unread, f"{product} {what} that the registry has yet to apply")
        self._report.checked["receipts"] = len(self._last)
        self._check_table()
        self._check_totals(sum(trucks.values(), Decimal(0)))

    def _follow(self, where: Where, event: ReceiptChanged) -> None:
        receipt, change = event.receipt, event.change
        number, before = receipt.receipt, self._last.get(receipt.receipt)
        if event.position != self._position + 1:
            self._report.find("receipt_history", where, f"Change {event.position} follows change {self._position}.")
        self._position = event.position
        if change != "split_off":
            self._end_split(where)
        if change in ("issued", "split_off"):
            self._begin(where, change, receipt, before)
        elif before and (before.live or (change in _UNLOCKINGS and receipt.status != "live")):
            self._follow_tons(where, change, receipt, before)
            self._follow_title(where, change, receipt, before)
        else:
            self._report.find("receipt_history", where, f"Receipt {number} is {change}, though it is not live.")
        live = receipt.status == "live"
        self._last[number] = Last(
            receipt.tons, intern(receipt.holder), live, receipt.sale, _grain(receipt), fingerprint(receipt), where.entry
        )

    def _begin(self, where: Where, change: str, receipt: Receipt, before: Last | None) -> None:
        number, parent = receipt.receipt, self._last.get(self._splitting or "")
        if before:
            self._report.find("receipt_history", where, f"Receipt {number} is issued twice.")
        if change == "issued":
            self._tons["issued"] += receipt.tons
        else:
            self._unsplit -= receipt.tons
            inherited = receipt.split_from, receipt.holder, _grain(receipt)
            if not parent or inherited != (self._splitting, parent.holder, parent.grain):
                self._report.find("split", where, f"Piece {number} is not part of the receipt that was just split.")
        if receipt.sale:
            self._follow_sale(where, receipt, receipt.split_from or number, receipt.sale)

    def _end_split(self, where: Where) -> None:
        if self._unsplit:
            self._report.find("split", where, f"The pieces of {self._splitting} are {self._unsplit:f} t short of it.")
        self._splitting, self._unsplit = None, Decimal(0)

    def _follow_tons(self, where: Where, change: str, receipt: Receipt, before: Last) -> None:
        number, gone = receipt.receipt, before.tons - receipt.tons
        if _grain(receipt) != before.grain:
            self._report.find("receipt_history", where, f"Receipt {number} changes silo, product, grade or origin.")
        if change == "split" and gone > 0:
            self._splitting, self._unsplit = number, gone
        elif change in _OUTLETS and gone > 0:
            self._tons[_OUTLETS[change]] += gone
        elif change == "cancelled" and not gone:
            self._tons["cancelled"] += receipt.tons
        elif gone:
            self._report.find("tons", where, f"{number} goes from {before.tons:f} t to {receipt.tons:f} t as {change}.")

    def _follow_title(self, where: Where, change: str, receipt: Receipt, before: Last) -> None:
        number, sale = receipt.receipt, before.sale
        holder, lock = before.holder, sale
        if change in _OUTCOMES:
            if sale is None or sale.paid != (change == "released"):
                self._report.find("title", where, f"Receipt {number} is {change} out of turn.")
                return
            if outcomes := self._outcomes.get(sale.product):
                outcomes.match(where, Settled(number, _OUTCOMES[change]))
            holder, lock = (sale.buyer, sale.but(paid=True)) if change == "paid_for" else (holder, None)
        elif sale and (change in ("allocated", "transferred") or receipt.tons != before.tons):
            self._report.find("sold_twice", where, f"Receipt {number} is {change} before its sale has been released.")
            return
        elif change == "allocated" and receipt.sale:
            lock = receipt.sale
            self._follow_sale(where, receipt, number, lock)
        elif change == "transferred":
            holder = receipt.holder
        if (receipt.holder, receipt.sale) != (holder, lock):
            self._report.find("title", where, f"Receipt {number} gets the wrong holder or sale as {change}.")

    def _follow_sale(self, where: Where, receipt: Receipt, original: str, sale: Sale) -> None:
        if sale.paid or sale.product not in self._sales:
            self._report.find("sales", where, f"The sale of {receipt.receipt} starts as paid, or in no known product.")
        else:
            terms = sale.notice_date, receipt.holder, sale.buyer, sale.invoiced, receipt.tons
            self._sales[sale.product].match(where, Sold(original, receipt.receipt, *terms))

    def _check_table(self) -> None:
        table = Where(streams.REGISTRY)
        for key, body, live_at in self._journals.rows(streams.REGISTRY, "SELECT key, body, live_at FROM receipts"):
            receipt, last = parsed(Receipt, body, table, f"Row {key} of `receipts`"), self._last.pop(key, None)
            live = receipt.status == "live"
            if live:
                self._tons["live"] += receipt.tons
            if last is None:
                self._report.find("receipts_table", table, f"`receipts` has {key}, which was never issued.")
            elif last.whole != fingerprint(receipt) or live_at != (receipt.silo if live else None):
                where = at_stream(streams.REGISTRY, last.entry)
                self._report.find("receipts_table", where, f"`receipts` does not have {key} as this entry left it.")
        for number, last in self._last.items():
            self._report.find("receipts_table", at_stream(streams.REGISTRY, last.entry), f"`receipts` lacks {number}.")

    def _check_totals(self, on_trucks: Decimal) -> None:
        where, issued, loaded = at_stream(streams.REGISTRY), self._tons["issued"], self._tons["out-loaded"]
        if (known := sum(self._tons[fate] for fate in _FATES)) != issued:
            self._report.find("tons", where, f"{issued:f} t were issued, and {known:f} t are accounted for.")
        if on_trucks != loaded:
            self._report.find("trucks", where, f"Receipts lost {loaded:f} t to trucks, which took {on_trucks:f} t.")


def _grain(receipt: Receipt) -> int:
    return hash((receipt.silo, receipt.product, receipt.grade, receipt.origin))
