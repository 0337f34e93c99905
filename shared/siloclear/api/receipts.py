"""Receipts as their holders, providers and storage operators see them."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal, Self

from siloclear.messages.base import Record
from siloclear.messages.receipts import Form, Receipt, ReceiptChanged

State = Literal["free", "encumbered", "tendered", "offered", "sold", "paid_for", "presented", "split", "cancelled"]


class ReceiptView(Record):
    """It names no buyer before title has passed, and no seller afterwards."""

    receipt: str
    state: State
    silo: str
    operator: str
    product: str
    grade: str
    origin: str
    tons: Decimal
    holder: str
    held_through: str | None
    storage_paid_to: date
    form: Form
    provider: str | None
    issued_at: datetime
    split_from: str | None
    deliveries: int
    encumbered_to: str | None
    notice: str | None
    offer: str | None
    instruction: str | None = None
    sold_tons: int
    delivery_date: date | None

    @classmethod
    def of(cls, receipt: Receipt) -> Self:
        derived = {"state": _state(receipt), "delivery_date": receipt.sale and receipt.sale.delivery_date}
        return cls.model_validate(vars(receipt) | derived)


def _state(receipt: Receipt) -> State:
    if receipt.status != "live":
        return receipt.status
    if receipt.sale:
        return "paid_for" if receipt.sale.paid else "sold"
    if receipt.instruction:
        return "presented"
    if receipt.notice:
        return "tendered"
    if receipt.offer:
        return "offered"
    if receipt.sold_tons:
        return "sold"
    return "encumbered" if receipt.encumbered_to else "free"


class ReceiptEvent(Record):
    """One item of the event feed, and the `data` of a webhook."""

    position: int
    """It rises with every event, and has gaps where events are for someone else."""
    change: str
    reason: str | None
    at: datetime
    receipt: ReceiptView

    @classmethod
    def of(cls, event: ReceiptChanged) -> Self:
        return cls.model_validate(vars(event) | {"receipt": ReceiptView.of(event.receipt)})


class Feed(Record):
    items: list[ReceiptEvent]
    after: int
    """Keep it, and give it with the next request."""
    more: bool


class Difference(Record):
    receipt: str
    row: int | None
    kind: Literal["only_in_file", "only_at_exchange", "repeated", "differs"]
    field: str | None = None
    in_file: str | None = None
    at_exchange: str | None = None


class Reconciliation(Record):
    agreed: int
    differences: list[Difference]
