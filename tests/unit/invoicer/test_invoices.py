from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siloclear.rulebook.invoicing import price_lot
from siloclear_invoicer.invoices import MOST_RECEIPTS, assert_balanced
from tests.unit.invoicer.samples import invoiced, lodged, lot, soya_example


def test_soya_example_of_notice_a1229():
    assert [
        (i.invoice, i.kind, i.account.account, i.tons, str(i.gross), str(i.discount), str(i.total))
        for i in soya_example()
    ] == [
        ("SOYA559", "delivery", "SAFM", 50, "126450.00", "-428.00", "126878.00"),
        ("SOYA560", "assignment", "LONG1", 25, "63225.00", "-464.00", "63689.00"),
        ("SOYA561", "assignment", "LONG2", 25, "63225.00", "36.00", "63189.00"),
    ]


def test_each_lot_is_rounded_by_itself():
    receipt = lodged(storage_rate="0.0001", storage_days=1)
    sold, *bought = invoiced([lot(receipt, buyer="A"), lot(receipt, buyer="B")])
    assert [i.discount for i in (sold, *bought)] == [Decimal("0.02"), Decimal("0.01"), Decimal("0.01")]


def test_delivery_fee_is_no_part_of_the_total():
    for invoice in invoiced([lot(lodged(fee_per_ton="2.0001", vat_rate="0.15"))]):
        assert (str(invoice.fee), str(invoice.vat), str(invoice.total)) == ("100.01", "37500.00", "287500.00")


def test_sellers_are_numbered_first_and_each_side_by_account_and_expiry():
    lots = [
        lot(lodged("R1"), seller="Z", buyer="B", expiry="2021-08"),
        lot(lodged("R2"), seller="Z", buyer="A"),
        lot(lodged("R3"), seller="B", buyer="A"),
    ]
    assert [(i.invoice, i.kind, i.account.account, i.expiry, i.tons) for i in invoiced(lots)] == [
        ("WEAT1", "delivery", "B", "2021-07", 50),
        ("WEAT2", "delivery", "Z", "2021-07", 50),
        ("WEAT3", "delivery", "Z", "2021-08", 50),
        ("WEAT4", "assignment", "A", "2021-07", 100),
        ("WEAT5", "assignment", "B", "2021-08", 50),
    ]


def test_lot_settled_outside_is_on_no_invoice():
    invoices = invoiced([lot(), lot(lodged("R2"), buyer="OTHER", invoiced=False)])
    assert [(i.account.account, i.tons) for i in invoices] == [("SHORT", 50), ("LONG", 50)]


@pytest.mark.parametrize(("receipts", "sizes"), [(MOST_RECEIPTS, [2000]), (MOST_RECEIPTS + 1, [2000, 2])])
def test_invoice_is_cut_at_a_thousand_receipts_and_never_inside_one(receipts, sizes):
    lots = [lot(lodged(f"R{n}"), premium=premium) for n in range(receipts) for premium in (0, 5)]
    assert [len(invoice.lines) for invoice in invoiced(lots)] == sizes * 2


def test_sides_that_differ_by_a_cent_stop_the_day():
    sold, bought = invoiced([lot()])
    with pytest.raises(AssertionError, match="vat is"):
        assert_balanced([sold, bought.but(vat=Decimal("0.01"))], tons=50)


def test_largest_figures_that_commands_admit_stay_exact():
    most = "9999999.999999"
    receipt = lodged(storage_rate=most, storage_days=38_000, location_differential=most, vat_rate="0.15")
    huge = lot(receipt, tons=999_999_950)
    line = price_lot(huge, Decimal("9999999.99"))
    assert (line.net + line.vat) * 100 == cents_due(huge, "9999999.99")


def nearest(cents):
    return floor(abs(cents) + Fraction(1, 2)) * (1 if cents > 0 else -1)


def cents_due(lot, mtm):
    terms = lot.receipt
    per_ton = Fraction(terms.storage_rate) * terms.storage_days - Fraction(lot.premium)
    per_ton += sum(map(Fraction, (terms.location_differential, terms.grade_discount, terms.origin_discount)))
    net = Fraction(mtm) * lot.tons * 100 - nearest(per_ton * lot.tons * 100)
    return net + nearest(net * Fraction(terms.vat_rate))


rates = st.integers(-2_000_000, 4_000_000).map(lambda n: Decimal(n) / 10_000)
receipts = st.builds(
    lodged,
    storage_rate=rates.map(abs),
    storage_days=st.integers(0, 400),
    location_differential=rates,
    grade_discount=rates,
    origin_discount=rates,
    vat_rate=st.sampled_from(["0", "0.14", "0.15"]),
)
lots = st.builds(
    lot,
    receipts,
    seller=st.sampled_from("ABC"),
    buyer=st.sampled_from("CDE"),
    tons=st.sampled_from([25, 30, 50, 950]),
    premium=st.integers(0, 300),
)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(lots, max_size=8))
def test_every_invoice_agrees_with_exact_fractions(lots):
    due = {}
    for each in lots:
        for party in (("delivery", each.seller), ("assignment", each.buyer)):
            due[party] = due.get(party, 0) + cents_due(each, "4321.20")
    assert {(i.kind, i.account.account): i.total * 100 for i in invoiced(lots, mtm="4321.20")} == due
