from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from siloclear.messages.receipts import Receipt, ReceiptChanged

AT = datetime(2021, 7, 5, tzinfo=UTC)
FIELDS = {
    **dict.fromkeys(("receipt", "silo", "operator", "product", "grade", "origin", "holder"), "X"),
    "tons": Decimal(100),
    "storage_paid_to": date(2021, 6, 30),
    "form": "E",
    "issued_at": AT,
}


def test_a_record_made_without_validation_is_the_same_record_and_shares_nothing_with_the_next():
    first = Receipt.known(**dict(reversed(FIELDS.items())))
    second = first.but(notice="N1")
    assert (first, first.to_json()) == (Receipt(**FIELDS), Receipt(**FIELDS).to_json())
    assert (second, hash(second)) == (Receipt(**FIELDS, notice="N1"), hash(Receipt(**FIELDS, notice="N1")))
    assert Receipt.known(**FIELDS).notice is None


@pytest.mark.parametrize("text", ["plain", ',"receipt":{"tons":"9"}', '\\",\\"receipt\\":{', "}"])
def test_no_text_can_move_the_cut_around_an_events_receipt(text):
    receipt = Receipt(**FIELDS | {"receipt": text})
    event = ReceiptChanged(position=1, change="cancelled", reason=text, at=AT, receipt=receipt)
    assert ReceiptChanged.receipt_in(event.to_json()) == receipt.to_json()
