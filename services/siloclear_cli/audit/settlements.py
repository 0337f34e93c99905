"""Payments and credit notes add up, and title passes only after payment (section 2.2, Appendix F 1.2)."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from siloclear.messages import streams
from siloclear.messages.base import Event, Record
from siloclear.messages.invoices import Invoice, InvoiceIssued, InvoiceKind, InvoiceLine
from siloclear.messages.settlement import (
    CreditNote,
    CreditNoteIssued,
    PaymentRecorded,
    SalesSettled,
    Settlement,
    SettlementsChanged,
)
from siloclear.rulebook.money import ZERO
from siloclear_cli.audit.journals import Journals, parsed
from siloclear_cli.audit.report import Report, Where
from siloclear_cli.audit.sales import Lockstep, sales_allocated

KINDS = (SettlementsChanged, PaymentRecorded, CreditNoteIssued, SalesSettled)
AMOUNTS = ("gross", "discount", "net", "vat", "fee")


class _Filed(Record):
    settlement: Settlement


@dataclass(slots=True)
class _Account:
    """An invoice's figures, worked out afresh."""

    where: Where
    kind: InvoiceKind
    account: str
    total: Decimal
    fee: Decimal
    credited: Decimal = ZERO
    fee_credited: Decimal = ZERO
    paid: Decimal = ZERO
    payments: int = 0
    sales: Counter[str] = field(default_factory=Counter)
    """How many of its receipts are due, paid, released or cancelled."""
    published: Settlement | None = None

    @property
    def outstanding(self) -> Decimal:
        return self.total - self.credited - self.paid

    def figures(self) -> dict[str, object]:
        bought = self.kind == "assignment"
        refund = max(self.paid - max(self.total - self.credited, ZERO), ZERO) if bought else ZERO
        status = next((it for it in ("due", "paid", "released") if self.sales[it]), "cancelled")
        names = "kind", "account", "total", "fee", "credited", "fee_credited", "paid"
        return {name: getattr(self, name) for name in names} | {
            "refund": refund,
            "status": "paid" if status == "released" and not bought else status,
        }


@dataclass(slots=True)
class _Side:
    """A sold receipt's lines on one invoice, from their issue until their release."""

    account: _Account
    lines: int
    amount: Decimal
    status: str = "due"

    def become(self, status: str) -> None:
        self.account.sales[self.status] -= 1
        self.account.sales[status] += 1
        self.status = status


class Settlements:
    def __init__(self, journals: Journals, report: Report, product: str) -> None:
        self._journals = journals
        self._report = report
        self._product = product
        self._store = streams.of("invoicer", product)
        self._accounts: dict[str, _Account] = {}
        self._sides: dict[InvoiceKind, dict[str, _Side]] = {"delivery": {}, "assignment": {}}
        self._credit_notes = 0
        uninvoiced = ((at, it.delivered_as) for at, it in sales_allocated(journals, product) if not it.invoiced)
        cursor = journals.cursor(self._store, streams.of("allocator", product))
        self._uninvoiced = Lockstep(report, "unpaid", uninvoiced, cursor)
        self._handed_over: set[str] = set()

    def follow(self, where: Where, event: Event) -> None:
        match event:
            case InvoiceIssued():
                self._open(where, event.invoice)
            case PaymentRecorded():
                self._pay(where, event)
            case CreditNoteIssued():
                self._credit(where, event.credit_note)
            case SalesSettled():
                for number in event.receipts:
                    self._settle(where, number, event.outcome)
            case SettlementsChanged():
                for settlement in event.settlements:
                    if account := self._accounts.get(settlement.invoice):
                        account.published, account.where = settlement, where
                    else:
                        self._report.find("settlements", where, f"Invoice {settlement.invoice} was never issued.")

    def _open(self, where: Where, invoice: Invoice) -> None:
        self._check_totals(where, invoice.invoice, invoice)
        account = _Account(where, invoice.kind, invoice.account.account, invoice.total, invoice.fee)
        self._accounts[invoice.invoice], sides = account, self._sides[invoice.kind]
        for number, lines in _by_receipt(invoice).items():
            if number in sides:
                self._report.find("sold_twice", where, f"{number} is on {invoice.invoice} before it was released.")
            sides[number] = _Side(account, _fingerprint(lines), sum((it.net + it.vat for it in lines), ZERO))
            account.sales["due"] += 1

    def _check_totals(self, where: Where, name: str, invoice: Invoice) -> None:
        due = {figure: sum(getattr(line, figure) for line in invoice.lines) for figure in AMOUNTS}
        due |= {figure: sum(getattr(line.lot, figure) for line in invoice.lines) for figure in ("contracts", "tons")}
        for figure, right in (due | {"total": due["net"] + due["vat"]}).items():
            if (given := getattr(invoice, figure)) != right:
                self._report.find("totals", where, f"On {name}, {figure} is {given}, but its lines give {right}.")

    def _pay(self, where: Where, payment: PaymentRecorded) -> None:
        name, account = f"Payment {payment.number} on {payment.invoice}", self._accounts.get(payment.invoice)
        if account is None or (account.kind, account.account) != ("assignment", payment.account):
            self._report.find("payments", where, f"{name} is not towards an invoice of buyer {payment.account}.")
            return
        if payment.number != account.payments + 1:
            self._report.find("numbers", where, f"{name} follows payment {account.payments}.")
        if not 0 < payment.amount <= account.outstanding:
            fault = f"{name} is R {payment.amount:,f}, when R {account.outstanding:,f} was owed."
            self._report.find("payments", where, fault)
        account.payments = payment.number
        account.paid += payment.amount
        self._report.checked["payments"] += 1

    def _credit(self, where: Where, note: CreditNote) -> None:
        self._credit_notes += 1
        self._report.checked["credit notes"] += 1
        name, reduced, account = note.credit_note, note.credits, self._accounts.get(note.credits.invoice)
        if name != f"{self._product}-CN{self._credit_notes}":
            self._report.find("numbers", where, f"{name} comes where credit note {self._credit_notes} should.")
        self._check_totals(where, name, reduced)
        for number, lines in _by_receipt(reduced).items():
            side = self._sides[reduced.kind].get(number)
            if side and side.account is account and (side.status, side.lines) == ("due", _fingerprint(lines)):
                side.become("cancelled")
            else:
                self._report.find("credit_notes", where, f"{name} credits {number} as {reduced.invoice} does not owe.")
        if account:
            account.credited += reduced.total
            account.fee_credited += reduced.fee

    def _settle(self, where: Where, number: str, outcome: str) -> None:
        seller, buyer = (sides.get(number) for sides in self._sides.values())
        if seller is None or buyer is None:
            self._hand_over(where, number, outcome)
            return
        if outcome == "cancelled":
            if not seller.status == buyer.status == "cancelled":
                self._report.find("credit_notes", where, f"{number} is cancelled without credit to both sides.")
        elif not seller.status == buyer.status == ("due" if outcome == "paid" else "paid"):
            self._report.find("unpaid", where, f"{number} is {outcome} while its sale is {buyer.status}.")
        elif outcome == "paid":
            if (owed := buyer.account.outstanding) > 0:
                self._report.find("unpaid", where, f"Title to {number} passes while R {owed:,f} is still owed.")
            seller.account.paid += seller.amount
        for side, sides in zip((seller, buyer), self._sides.values(), strict=True):
            side.become(outcome)
            if outcome != "paid":
                del sides[number]

    def _hand_over(self, where: Where, number: str, outcome: str) -> None:
        """Appendix F 1.1.3: only an EFP without invoicing passes unpaid."""
        if outcome == "paid":
            self._uninvoiced.match(where, number)
            self._handed_over.add(number)
        elif outcome == "released" and number in self._handed_over:
            self._handed_over.remove(number)
        else:
            self._report.find("unpaid", where, f"{number} is {outcome}, though it is not sold.")

    def finish(self) -> None:
        for sides in self._sides.values():
            for number in (number for number, side in sides.items() if side.status == "cancelled"):
                self._report.find("credit_notes", sides[number].account.where, f"{number} is credited, and still sold.")
        for name, account in self._accounts.items():
            self._check_published(name, account)
        store = Where(self._store)
        for key, body in self._journals.rows(self._store, "SELECT key, body FROM standings"):
            filed, known = parsed(_Filed, body, store, f"Row {key} of `standings`"), self._accounts.pop(key, None)
            if known is None or filed.settlement != known.published:
                fault = f"`standings` does not have {key} as the journal left it."
                self._report.find("settlements_table", known.where if known else store, fault)
        for name, account in self._accounts.items():
            self._report.find("settlements_table", account.where, f"`standings` lacks {name}.")

    def _check_published(self, name: str, account: _Account) -> None:
        if account.published is None:
            self._report.find("settlements", account.where, f"Invoice {name} has no settlement.")
            return
        for figure, right in account.figures().items():
            given = getattr(account.published, figure)
            if given != right and (figure, given, right) != ("status", "overdue", "due"):
                fault = f"For {name}, {figure} is {given}, but its payments, credit notes and title give {right}."
                self._report.find("settlements", account.where, fault)


def _by_receipt(invoice: Invoice) -> dict[str, list[InvoiceLine]]:
    lines = defaultdict(list)
    for line in invoice.lines:
        lines[line.lot.delivered_as].append(line)
    return lines


def _fingerprint(lines: list[InvoiceLine]) -> int:
    return hash(tuple((it.lot.tons, it.gross, it.discount, it.net, it.vat, it.fee) for it in lines))
