"""What one lot costs (sections 3.1 d and 3.1 h)."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.allocations import Lot
from siloclear.messages.invoices import InvoiceLine
from siloclear.messages.receipts import Lodged
from siloclear.rulebook.money import to_cent


class Terms(NamedTuple):
    """The part of a lodged receipt that sets its price."""

    storage_days: int
    storage_rate: Decimal
    location_differential: Decimal
    grade_discount: Decimal
    origin_discount: Decimal
    fee_per_ton: Decimal
    vat_rate: Decimal


class Amounts(NamedTuple):
    gross: Decimal
    discount: Decimal
    net: Decimal
    vat: Decimal
    fee: Decimal


def storage_days(paid_to: date, delivery_day: date) -> int:
    """Storage that is paid beyond the delivery day is not refunded."""
    return max((delivery_day - paid_to).days, 0)


def storage_per_ton(receipt: Lodged | Terms) -> Decimal:
    """Section 3.1 d iii: the seller owes storage up to and including the delivery day."""
    return receipt.storage_rate * receipt.storage_days


def discount_per_ton(receipt: Lodged | Terms, premium: Decimal) -> Decimal:
    """Unrounded. A negative discount adds to the invoice (notice A1229)."""
    return (
        storage_per_ton(receipt)
        + receipt.location_differential
        + receipt.grade_discount
        + receipt.origin_discount
        - premium
    )


def amounts(receipt: Lodged | Terms, tons: int, premium: Decimal, mtm: Decimal) -> Amounts:
    """For so many tons of a receipt, whether allocated or only quoted."""
    gross = to_cent(mtm * tons)
    discount = to_cent(discount_per_ton(receipt, premium) * tons)
    net = gross - discount
    return Amounts(gross, discount, net, to_cent(net * receipt.vat_rate), to_cent(receipt.fee_per_ton * tons))


def price_lot(lot: Lot, mtm: Decimal) -> InvoiceLine:
    gross, discount, net, vat, fee = amounts(lot.receipt, lot.tons, lot.premium, mtm)
    return InvoiceLine.known(lot=lot, gross=gross, discount=discount, net=net, vat=vat, fee=fee)
