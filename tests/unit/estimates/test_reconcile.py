"""The soya figures are those of notice A1229. All others are invented."""

import random
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pytest

SOYA = Path(__file__).with_name("soya-invoice.csv").read_text()
HEADER = "receipt,tons,storage_paid_to,storage,location_differential,premium,discount_per_ton,total_discount\n"
WHEAT = "reconcile i.csv --product WEAT --delivery-date 2021-07-06 --mtm 5131"


def cent(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def test_the_soya_invoice_of_notice_a1229_agrees_and_what_was_taken_on_trust_is_named(command):
    Path("i.csv").write_text(SOYA)
    status, shown = command("reconcile i.csv")
    assert status == 0
    assert "Net R 126,878.00 R 126,878.00 agrees" in shown
    assert "give --storage-rate, --location-differential, --mtm, --premium" in shown

    Path("t.csv").write_text("product,item,applies_to,rand_per_ton\nSOYB,storage,*,0.48\nSOYB,location,AFRIKASKOP,0")
    status, shown = command("reconcile i.csv --tariffs t.csv --mtm 2529 --premium 10")
    assert (status, "unchecked" in shown) == (0, False)


@pytest.mark.parametrize(
    ("right", "wrong", "flags", "says"),
    [
        (",3,R 1.44", ",4,R 1.92", "", "storage due: R 1.92 invoiced, R 1.44 recomputed"),
        (",3,R", ",4,R", "--storage-rate 0.48", "days of storage: 4 invoiced, 3 recomputed, too high by 1"),
        ("", "", "--storage-rate 0.45", "too high by R 0.09 a ton, or R 4.50"),
        ("", "", "--location-differential 5", "location differential: R 0.00 invoiced, R 5.00 recomputed"),
        ("", "", "--premium 20", "premium: R 10.00 invoiced, R 20.00 recomputed, too low by R 10.00 a ton"),
        ("", "", "--mtm 2530", "Gross R 126,450.00 R 126,500.00 too low by R 50.00"),
        ("R -8.56", "R -8.65", "", "discount per ton: R -8.65 invoiced, R -8.56 recomputed"),
        ("6,R -428.00", "6,R -428.01", "--storage-rate 0.48", "total discount: R -428.01 invoiced"),
        (",,R -428.00", ",,R -482.00", "", "Discount R -482.00 R -428.00 too low by R 54.00"),
        ("126,878.00", "126,878.01", "", "too high by R 0.01"),
        ("Tons,,50", "Tons,,75", "", "Tons 75 50 too high by 25"),
        ("3-May", "4-May", "", "a notice of 2010-04-30 delivers on 2010-05-03"),
        ("", "", "--vat 17762.92", "VAT R 17,762.92 R 0.00"),
    ],
)
def test_the_component_that_differs_is_named_with_the_amount(command, right, wrong, flags, says):
    assert right in SOYA
    Path("i.csv").write_text(SOYA.replace(right, wrong))
    status, shown = command(f"reconcile i.csv {flags}")
    assert (status, says in shown) == (1, True), shown


@pytest.mark.parametrize(("discount", "status"), [("-1000.00", 0), ("-1000.50", 0), ("-1000.25", 1), ("-1050.00", 1)])
def test_a_rounded_average_admits_only_premiums_that_could_have_been_bid(command, discount, status):
    Path("i.csv").write_text(f"{HEADER}1,150,2021-07-31,0,0,6.67,-6.67,{discount}")
    assert command(WHEAT)[0] == status


@pytest.mark.parametrize("seed", range(12))
def test_an_invoice_summed_from_rounded_lots_agrees_and_one_that_is_a_rand_out_does_not(command, seed):
    chance = random.Random(seed)
    rate, rows, net, vat = Decimal(chance.randrange(4000, 14000)).scaleb(-4), [], 0, 0
    for receipt in range(3):
        lots = [(50 * chance.randint(1, 3), chance.choice([0, 7, 33])) for _ in range(chance.randint(1, 5))]
        tons, storage = sum(tons for tons, _ in lots), rate * 7
        discounts = [cent((storage + 212 - premium) * tons) for tons, premium in lots]
        nets = [5131 * tons - discount for (tons, _), discount in zip(lots, discounts, strict=True)]
        net, vat = net + sum(nets), vat + sum(cent(it * Decimal("0.15")) for it in nets)
        average = Decimal(sum(tons * premium for tons, premium in lots)) / tons
        shown = map(cent, (storage, average, storage + 212 - average))
        rows.append("{},{},2021-06-29,{},212,{},{},{}".format(receipt, tons, *shown, sum(discounts)))
    Path("i.csv").write_text(HEADER + "\n".join(rows))
    flags = f"{WHEAT} --vat-registered --net {net} --vat {vat} --total {net + vat}"
    assert command(flags)[0] == 0
    assert command(f"{flags} --storage-rate {rate}")[0] == 0
    assert command(f"{flags} --vat {vat + 1}")[0] == 1
    Path("i.csv").write_text(HEADER + "\n".join([*rows[:2], f"{rows[2].rpartition(',')[0]},{sum(discounts) + 1}"]))
    assert command(f"{WHEAT} --storage-rate {rate}")[0] == 1


def test_a_buyer_pays_vat_only_on_the_lines_of_registered_sellers(command):
    rows = "1,50,2021-07-31,0,0,0,0,0,yes\n2,50,2021-07-31,0,0,0,0,0,no\nTotal,100,,,,,,0,"
    Path("i.csv").write_text(f"{HEADER.strip()},Seller VAT registered\n{rows}")
    status, shown = command(f"{WHEAT} --vat 38482.50")
    assert (status, "Discount R 0.00 R 0.00 agrees" in shown) == (0, True)


@pytest.mark.parametrize(
    ("content", "line", "says"),
    [
        (HEADER, WHEAT, "has no lines"),
        (f"{HEADER}1,-50,2021-07-31,0,0,0,0,0", WHEAT, "row 2, column tons"),
        (f"{HEADER}1,50,2021-07-31,1E+14,0,0,0,0", WHEAT, "row 2, column storage"),
        (f"{HEADER}1,50,2021-07-31,0,0,0,0,0\nTotal,5", WHEAT, "label it Total discount or Total due"),
        (f"{HEADER}1,50,2021-07-31,0,0,0,0,0", f"{WHEAT} --total 5", "carries VAT"),
        (f"{HEADER}1,50,2021-07-31,0,0,0,0,0", "reconcile i.csv", "--product"),
        (SOYA.replace("R 1.44", "some"), "reconcile i.csv", "row 9, column storage"),
        (SOYA.replace('"R 2,529.00"', "dear"), "reconcile i.csv", "row 12"),
        (SOYA + "Delivery Date,4-May-2010", "reconcile i.csv", "keep one invoice a file"),
        (SOYA, "reconcile gone.csv", "cannot be read"),
    ],
)
def test_what_cannot_be_used_is_neither_an_agreement_nor_a_difference(command, content, line, says):
    Path("i.csv").write_text(content)
    status, shown = command(line)
    assert (status, says in shown) == (2, True), shown


OWN_INVOICE = """Delivery date;3 Apr 2018
Futures contract;Apr 2018 WEAT
Receipt number;Quantity (tons);Storage paid to;Storage due;Location differential;Total discount (R);VAT
0041~2;100;30 Apr 2018;0.00;400.00;40,000.00;15%
0042;100;30 Apr 2018;0.00;400.00;40,000.00;none
Closing futures price per ton;R 3,700.00
Less total discount;R 80,000.00
VAT at 15% on R 330,000.00;R 49,500.00
No VAT charged on R 330,000.00;R 0.00
Total due from the long position holder;R 709,500.00
Delivery fee, charged separately and not in the total;R 400.00
"""


@pytest.mark.parametrize(
    ("total", "status", "says"),
    [
        ("Total due from the long position holder;R 709,500.00", 0, "Not checked, since the label"),
        ("Total due to the short position holder;R 809,500.00", 1, "too high by R 100,000.00"),
        ("Total due R 809,500.00", 1, "too high by R 100,000.00"),
        ("Amount payable;R 809,500.00", 1, "too high by R 100,000.00"),
        ("Total to be settled;R 809,500.00", 2, "row 10: 'Total to be settled' is not a label that is known"),
    ],
)
def test_our_own_invoice_is_read_and_no_total_goes_unchecked(command, total, status, says):
    Path("i.csv").write_text(OWN_INVOICE.replace("Total due from the long position holder;R 709,500.00", total))
    result, shown = command("reconcile i.csv")
    assert (result, says in shown) == (status, True), shown
