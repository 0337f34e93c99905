"""How an invoice stands, and how payments, holds and credit notes change that (section 2.2, Appendix F 1.2)."""

from datetime import date, datetime
from decimal import Decimal
from typing import Self

from siloclear.messages.base import Record, Refused, Role, Sender
from siloclear.messages.invoices import Invoice
from siloclear.messages.settlement import Settlement
from siloclear.rulebook.money import ZERO, rand
from siloclear.rulebook.timetable import SECOND


class Standing(Record):
    settlement: Settlement
    number: int
    contracts: int
    open_contracts: int
    """Those that are neither paid for nor credited."""
    credited_contracts: int = 0
    due_day: date
    """The day whose payment deadline applies."""
    payments: int = 0
    paid_at: datetime | None = None
    unreleased: tuple[str, ...] = ()
    """A buyer's receipts, between title and release."""

    @property
    def invoice(self) -> str:
        return self.settlement.invoice

    @property
    def outstanding(self) -> Decimal:
        return self.settlement.owed - self.settlement.paid

    @property
    def awaits_deadline(self) -> bool:
        return self.settlement.kind == "assignment" and self.settlement.status == "due"

    @property
    def awaits_release(self) -> bool:
        return bool(self.unreleased) and not self.settlement.held

    def showing(self, **changes: object) -> Self:
        return self.but(settlement=self.settlement.but(**changes))


def opened(invoice: Invoice, number: int, due_day: date) -> Standing:
    settlement = Settlement.known(
        invoice=invoice.invoice,
        kind=invoice.kind,
        account=invoice.account.account,
        clearing_member=invoice.account.clearing_member,
        product=invoice.product,
        expiry=invoice.expiry,
        notice_date=invoice.notice_date,
        delivery_date=invoice.delivery_date,
        tons=invoice.tons,
        total=invoice.total,
        fee=invoice.fee,
        credited=ZERO,
        paid=ZERO,
        status="due",
    )
    contracts = invoice.contracts
    return Standing.known(
        settlement=settlement, number=number, contracts=contracts, open_contracts=contracts, due_day=due_day
    )


def visible(standing: Standing | None, invoice: str, sender: Sender) -> Standing:
    """Someone else's invoice is refused as one that does not exist, so that nobody learns who is long."""
    if standing is None or not sender.acts_for(Role.CLEARING_MEMBER, standing.settlement.clearing_member):
        raise Refused("unknown_invoice", f"There is no invoice {invoice}. Check the number.")
    return standing


def check_standing(standing: Standing) -> None:
    if standing.settlement.status == "cancelled":
        raise Refused("invoice_cancelled", f"Invoice {standing.invoice} has been cancelled. See its credit notes.")


def check_bought(standing: Standing) -> None:
    if standing.settlement.kind != "assignment":
        raise Refused("sellers_invoice", f"{standing.invoice} is a seller's invoice. Name a buyer's.")
    check_standing(standing)


def is_late(buyer: Standing, at: datetime, payment_late: datetime) -> bool:
    """A stamp counts even before the phase is heard of, and the phase counts whatever the stamp."""
    return buyer.settlement.status == "overdue" or (buyer.awaits_deadline and at >= payment_late)


def has_title(buyer: Standing, at: datetime, payment_late: datetime) -> bool:
    return buyer.paid_at is not None or (buyer.outstanding <= 0 and is_late(buyer, at, payment_late))


def check_payment(buyer: Standing, amount: Decimal, sender: Sender, at: datetime, payment_late: datetime) -> None:
    """Appendix F 1.2.1."""
    if amount <= 0:
        raise Refused("bad_amount", "A payment must be more than R 0.00. Give the amount received.")
    if buyer.outstanding <= 0:
        raise Refused("nothing_owed", f"Nothing is owed on invoice {buyer.invoice}. Check the number.")
    if sender.role is not Role.OPERATOR and is_late(buyer, at, payment_late):
        raise Refused(
            "payment_overdue",
            f"Invoice {buyer.invoice} was due by {payment_late - SECOND:%H:%M:%S on %Y-%m-%d}. "
            "Ask the exchange to record the payment.",
        )
    if amount > buyer.outstanding:
        raise Refused(
            "overpayment", f"Only {rand(buyer.outstanding)} is owed on invoice {buyer.invoice}. Give that or less."
        )


def with_payment(buyer: Standing, amount: Decimal) -> Standing:
    return buyer.but(payments=buyer.payments + 1).showing(paid=buyer.settlement.paid + amount)


def with_title(buyer: Standing, receipts: tuple[str, ...], at: datetime) -> Standing:
    """Section 2.2 b."""
    assert buyer.outstanding <= 0, f"title would pass on {buyer.invoice}, which is unpaid"
    assert buyer.paid_at is None, f"title would pass twice on {buyer.invoice}"
    return buyer.but(open_contracts=0, paid_at=at, unreleased=receipts).showing(status="paid")


def released(buyer: Standing) -> Standing:
    assert buyer.settlement.status == "paid", f"{buyer.invoice} would be released unpaid"
    return buyer.but(unreleased=()).showing(status="released")


def with_proceeds(seller: Standing, contracts: int, amount: Decimal) -> Standing:
    """One of its buyers has paid in full."""
    seller = seller.but(open_contracts=seller.open_contracts - contracts)
    return _wound_up(seller.showing(paid=seller.settlement.paid + amount))


def with_credit(standing: Standing, credited: Invoice) -> Standing:
    """What a buyer has paid stays on record, and the part beyond what it now owes is due back."""
    was = standing.settlement
    standing = standing.but(
        open_contracts=standing.open_contracts - credited.contracts,
        credited_contracts=standing.credited_contracts + credited.contracts,
    ).showing(credited=was.credited + credited.total, fee_credited=was.fee_credited + credited.fee)
    if was.kind == "assignment":
        standing = standing.showing(refund=max(was.paid - max(standing.settlement.owed, ZERO), ZERO))
    return _wound_up(standing, cancelled=standing.credited_contracts == standing.contracts)


def _wound_up(standing: Standing, cancelled: bool = False) -> Standing:
    assert standing.open_contracts >= 0, f"a line of {standing.invoice} is settled twice"
    if standing.open_contracts:
        return standing
    assert standing.outstanding + standing.settlement.refund == 0, f"{standing.invoice} does not add up"
    return standing.showing(status="cancelled", held=False) if cancelled else standing.showing(status="paid")
