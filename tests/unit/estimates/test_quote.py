"""The soya figures are those of notice A1229. All others are invented."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from siloclear.messages.reference import Tariff
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.quoting import ReceiptFacts, quote
from siloclear.rulebook.tariffs import Tariffs

WHEAT = "quote --product WEAT --tons 100 --paid-to 2026-08-31 --mtm 5900 --delivery-date 2026-09-18"
RATES = "--storage-rate 0.915 --location-differential 410 --vat-registered"
TARIFFS = """product,item,applies_to,rand_per_ton,from
WEAT,storage,*,0.915,
WEAT,storage,*,0.98,2026-09-22
WEAT,location,Caledon,410,
WEAT,location,*,300,
WEAT,fee,*,2,
"""


def test_the_soya_receipt_of_notice_a1229_fetches_what_its_invoice_says():
    tariffs = Tariffs("ZA")
    for item, rate in (("storage", "0.48"), ("location", "0")):
        tariffs.add(Tariff(product="SOYA", item=item, applies_to="*", rand_per_ton=rate))
    receipt = ReceiptFacts("113238", "SOYA", "Afrikaskop", "SB", "ZA", Decimal(50), date(2010, 4, 30))
    found = quote(load_rulebook(), tariffs, receipt, date(2010, 5, 3), Decimal(2529), Decimal(10), True)
    assert (found.session.day, found.session.notice_expiry) == (date(2010, 4, 30), "2010-05")
    assert {step.name: str(step.rand) for step in found.steps if step.rand} == {
        "Storage due": "1.44",
        "Less premium": "10",
        "Discount": "-8.56",
        "Gross": "126450.00",
        "Less discount": "-428.00",
        "Net": "126878.00",
        "Total": "126878.00",
    }


def test_flags_alone_serve_and_are_read_as_cells_are(command):
    status, shown = command(
        "quote --product soya --tons 50 --paid-to 30/04/2010 --delivery-date 3-May-2010 --mtm 'R 2,529.00' "
        "--premium 10 --storage-rate 0,48 --location-differential 0"
    )
    assert status == 0
    assert "3 days after 2010-04-30 at R 0.48 R 1.44" in shown
    assert "Total R 126,878.00" in shown


def test_days_are_compared_with_what_changes_and_why_some_cannot_deliver(command):
    Path("t.csv").write_text(TARIFFS)
    status, shown = command(f"{WHEAT} --until 2026-10-01 --premium 10 --tariffs t.csv --silo caledon --vat-registered")
    assert status == 0
    for line in (
        "Fri 2026-09-18 18 R 41,647.00 R 630,605.95 R 0.00",
        "Tue 2026-09-22 22 R 42,156.00 R 630,020.60 R -509.00 storage rate now R 0.98",
        "Thu 2026-09-24 No delivery. The exchange is closed",
        "Fri 2026-09-25 25 R 43,450.00 R 628,532.50 R -1,803.00 no premium after the last trading day",
        "Mon 2026-09-28 No delivery. No WEAT expiry is in delivery. The next delivery day is 2026-10-01",
        "Pay last season's, to 2026-09-30",
        "The best day: delivery on Fri 2026-09-18",
        "charged separately R 200.00",
    ):
        assert line in shown


def test_each_expiry_may_have_its_own_price(command):
    _, shown = command(f"{WHEAT} {RATES} --paid-to 2026-09-30 --delivery-date 2026-10-01 --mtm 2026-10=6000")
    assert "2026-10 expiry at R 6,000.00; new season" in shown
    assert "The best day: delivery on Thu 2026-10-01" in shown


@pytest.mark.parametrize(
    ("flags", "status", "says"),
    [
        ("--storage-rate 1 --vat-registered", 1, "Give --location-differential"),
        (f"{RATES} --grade B2", 1, "Give --grade-discount"),
        (f"{RATES} --grade BI", 1, "Did you mean B1?"),
        (f"{RATES} --tons 75", 1, "a WEAT contract is 50 t"),
        (f"{RATES} --not-vat-registered", 0, "the seller is not registered R 0.00"),
        (f"{RATES} --tons 0", 2, "more than 0 t"),
        (f"{RATES} --premium -1", 2, "cannot be negative"),
        (f"{RATES} --storage-rate 1,476", 2, "could be 1476 or 1.476"),
        (f"{RATES} --until 2036-01-01", 2, "at most 370 days"),
        (f"{RATES} --paid-to 1066-10-14", 2, "--paid-to"),
        (f"{RATES} --product wheat", 2, "Did you mean WEAT?"),
        ("--storage-rate 1 --location-differential 0", 2, "carries VAT"),
        ("--tariffs t.csv --vat-registered", 2, "Name yours with --silo"),
        ("--tariffs t.csv --vat-registered --silo Caledn", 0, "Did you mean Caledon?"),
        ("--tariffs t.csv --vat-registered --location-differential 7", 0, "Location differential R 7.00"),
    ],
)
def test_nothing_that_moves_the_price_is_guessed(command, flags, status, says):
    Path("t.csv").write_text(TARIFFS)
    found, shown = command(f"{WHEAT} {flags}")
    assert (found, says in shown) == (status, True), shown
