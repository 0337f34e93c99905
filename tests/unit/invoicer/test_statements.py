from datetime import date
from decimal import Decimal

from siloclear.api.statements import statement_of
from siloclear_invoicer.standing import opened, with_payment
from tests.unit.invoicer.samples import invoiced, lodged, lot

MONDAY = date(2021, 7, 12)


def standings(lots, **day):
    return [opened(invoice, 1, invoice.delivery_date) for invoice in invoiced(lots, **day)]


def test_statement_spans_products_and_leaves_out_other_members_and_days():
    sold, bought = standings([lot(lodged(fee_per_ton=2))])
    selling = standings([lot(seller="LONG", buyer="OTHER")], product="SUNS", mtm="1000")
    yesterday = standings([lot()], day=date(2021, 7, 8))
    everything = [sold, with_payment(bought, Decimal(70)), *selling, *yesterday]
    statement = statement_of("C-LONG", MONDAY, [each.settlement for each in everything], [])
    assert [each.invoice for each in statement.settlements] == ["SUNS1", "WEAT2"]
    assert (statement.payable, statement.receivable, statement.fees) == (250_000, 50_000, 100)
    assert (statement.net, statement.paid, statement.outstanding) == (-200_100, 70, 249_930)


def test_negative_invoice_is_paid_by_its_seller():
    both = [each.settlement for each in standings([lot(lodged(location_differential=5010))])]
    seller, buyer = (statement_of(code, MONDAY, both, []) for code in ("C-SHORT", "C-LONG"))
    assert (seller.payable, seller.receivable, buyer.payable, buyer.receivable, buyer.outstanding) == (
        500,
        0,
        0,
        500,
        0,
    )
