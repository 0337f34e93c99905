"""What a clearing member pays and receives on a delivery day, over all products (Appendix F 1.2.1)."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from siloclear.messages.base import Record
from siloclear.messages.settlement import Default, Settlement
from siloclear.rulebook.money import ZERO


class Statement(Record):
    clearing_member: str
    delivery_date: date
    payable: Decimal
    """On invoices, after credit notes. Over all clearing members it equals `receivable`."""
    receivable: Decimal
    fees: Decimal
    penalties: Decimal
    net: Decimal
    """Receivable, less payable, fees and penalties. Negative when the clearing member pays."""
    paid: Decimal
    """The payments confirmed on its buyers' invoices."""
    refunds: Decimal
    """The part of `paid` that is due back. It is no part of `net`, which counts no payments."""
    outstanding: Decimal
    """What its buyers must still pay for title to pass."""
    settlements: tuple[Settlement, ...]
    defaults: tuple[Default, ...]


def statement_of(
    clearing_member: str, delivery_date: date, settlements: Iterable[Settlement], defaults: Iterable[Default]
) -> Statement:
    """Give each settlement and default once, as it now stands. Other members' and other days' are left out."""
    wanted = clearing_member, delivery_date
    own = sorted((each for each in settlements if (each.clearing_member, each.delivery_date) == wanted), key=_as_issued)
    flagged = [default for default in defaults if (default.clearing_member, default.delivery_date) == wanted]
    bought = [settlement for settlement in own if settlement.kind == "assignment"]
    # An invoice with a negative total runs the other way: its seller pays, and its buyer receives.
    inflows = [settlement.owed if settlement.kind == "delivery" else -settlement.owed for settlement in own]
    payable = sum((-amount for amount in inflows if amount < 0), ZERO)
    receivable = sum((amount for amount in inflows if amount > 0), ZERO)
    fees = sum((settlement.fee - settlement.fee_credited for settlement in own), ZERO)
    penalties = sum((default.penalty for default in flagged), ZERO)
    return Statement(
        clearing_member=clearing_member,
        delivery_date=delivery_date,
        payable=payable,
        receivable=receivable,
        fees=fees,
        penalties=penalties,
        net=receivable - payable - fees - penalties,
        paid=sum((settlement.paid for settlement in bought), ZERO),
        refunds=sum((settlement.refund for settlement in bought), ZERO),
        outstanding=sum((max(settlement.owed - settlement.paid, ZERO) for settlement in bought), ZERO),
        settlements=tuple(own),
        defaults=tuple(sorted(flagged, key=lambda default: default.default)),
    )


def _as_issued(settlement: Settlement) -> tuple[str, int, str]:
    return settlement.product, len(settlement.invoice), settlement.invoice
