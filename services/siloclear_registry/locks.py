"""A receipt's three locks: in a notice, on offer, and sold. Each is lifted by itself."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from siloclear.messages.allocations import Lot
from siloclear.messages.market import Session
from siloclear.messages.receipts import Receipt, Sale


def unlocked(receipt: Receipt, /, **lifted: object) -> Receipt:
    """With the last lock goes the tie to a product."""
    locks = {"notice": receipt.notice, "offer": receipt.offer, "sold_tons": receipt.sold_tons} | lifted
    still_lodged = locks["notice"] or locks["offer"] or locks["sold_tons"]
    return receipt.but(**lifted, lodged_for=receipt.lodged_for if still_lodged else None)


def allocated(receipt: Receipt, lots: Sequence[Lot], session: Session, at: datetime) -> list[Receipt]:
    """The receipt after its lots, and then the pieces split off it (Appendix F 1.1.4 h).

    What is sold stays in the seller's name, under the sold lock, until it is paid for (section 2.2 b).
    """
    tons: dict[str, int] = {}
    sales: dict[str, Sale] = {}
    for lot in lots:
        assert lot.seller == receipt.holder, f"{lot.seller} does not hold {receipt.receipt}"
        tons[lot.delivered_as] = tons.get(lot.delivered_as, 0) + lot.tons
        sales[lot.delivered_as] = Sale.known(
            buyer=lot.buyer,
            product=session.product,
            notice_date=session.day,
            delivery_date=session.delivery_day,
            invoiced=lot.invoiced,
        )
    kept = receipt.tons - sum(tons.values())
    assert receipt.status == "live", f"{receipt.receipt} is {receipt.status}"
    assert receipt.sale is None, f"{receipt.receipt} would be delivered twice"
    assert receipt.instruction is None, f"{receipt.receipt} is being out-loaded"
    assert kept >= 0, f"more than all of {receipt.receipt} would be delivered"
    assert receipt.sold_tons == sum(lot.tons for lot in lots if lot.method == "basis")
    if receipt.receipt in sales:
        assert tons[receipt.receipt] == receipt.tons, f"part of {receipt.receipt} would go under the original number"
        return [unlocked(receipt, notice=None, sold_tons=0, sale=sales[receipt.receipt])]
    rest = unlocked(
        receipt,
        notice=None,
        sold_tons=0,
        tons=kept,
        pieces=receipt.pieces + len(sales),
        status="live" if kept else "split",
    )
    return [
        rest,
        *(piece_of(receipt, number, Decimal(tons[number]), at, sale) for number, sale in sales.items()),
    ]


def piece_of(original: Receipt, number: str, tons: Decimal, at: datetime, sale: Sale | None = None) -> Receipt:
    return unlocked(
        original,
        receipt=number,
        tons=tons,
        issued_at=at,
        split_from=original.receipt,
        pieces=0,
        notice=None,
        offer=None,
        sold_tons=0,
        sale=sale,
    )
