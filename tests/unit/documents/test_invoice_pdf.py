import io
import subprocess
import sys

import pytest
from pypdf import PdfReader

from siloclear.documents import invoice_pdf
from siloclear.messages.invoices import Issuer
from tests.unit.invoicer.samples import account, invoiced, lodged, lot, soya_example


def pages_of(invoice):
    pages = PdfReader(io.BytesIO(invoice_pdf(invoice))).pages
    return [" ".join(page.extract_text().split()) for page in pages]


def text_of(invoice):
    return " ".join(pages_of(invoice))


def missing(invoice, *phrases):
    text = text_of(invoice)
    return [phrase for phrase in phrases if phrase not in text]


def test_sellers_invoice_has_every_field_of_notice_a1229():
    assert not missing(
        soya_example()[0],
        "Tax invoice No. SOYA559",
        "Invoice date 30 Apr 2010",
        "Sample Clearing House 1 Sample Road, Johannesburg VAT number 4000000001",
        "Client code SAFM Member code M-SAFM Clearing member code C-SAFM",
        "Delivery notice ref. DN-77 Notice date 30 Apr 2010 Delivery date 3 May 2010",
        "Futures contract May 2010 SOYA Number of contracts 2 Quantity 50 tons",
        "113238 DN-77 P 50 OTK Afrikaskop SB ZA 30 Apr 2010 3 1.44 0.00 0.00 0.00 10.00 -8.56 -428.00",
        "Closing futures price per ton R 2,529.00",
        "Gross invoice amount R 126,450.00",
        "Less total discount R -428.00",
        "Net invoice amount R 126,878.00",
        "Total due to the short position holder R 126,878.00",
        "Page 1 of 1",
    )


def test_buyer_sees_its_own_premium_under_the_new_number():
    row = "113238~1 Bid B-41 P 25 OTK Afrikaskop SB ZA 30 Apr 2010 3 1.44 0.00 0.00 0.00 20.00 -18.56 -464.00"
    assert not missing(soya_example()[1], row, "Total due from the long position holder R 63,689.00")


@pytest.mark.parametrize(
    ("side", "secrets"), [(0, ["LONG1", "LONG2", "B-41", "~"]), (1, ["SAFM", "DN-77", "LONG2", "113238 ", "~2"])]
)
def test_neither_side_learns_of_the_other(side, secrets):
    assert missing(soya_example()[side], *secrets) == secrets


def test_totals_do_not_come_from_the_rounded_average():
    receipt = lodged(tons=150)
    sold, bought = invoiced([lot(receipt, premium=10), lot(receipt, tons=100, contracts=2)])
    assert not missing(sold, "3.33 -3.33 -500.00", "R 750,500.00", "shown to the nearest cent")
    assert not missing(bought, "10.00 -10.00 -500.00", "R1 Draw E 100")


def test_receipt_whose_terms_changed_during_the_day_has_a_true_row_for_each():
    sold, _ = invoiced([lot(lodged(location_differential=100)), lot(lodged(location_differential=120))])
    assert not missing(sold, "100.00 5,000.00", "120.00 6,000.00")


def test_wheat_buyer_sees_discounts_vat_by_rate_and_the_separate_fee():
    terms = {"grade": "B2", "origin": "AR", "grade_discount": 115, "origin_discount": 100, "fee_per_ton": 2}
    taxed = lodged(storage_rate="0.8726", vat_rate="0.15", **terms)
    mill = account("LONG", name="Sample Mills", address="14 Mill Street", vat_number="4000000002")
    assert not missing(
        invoiced([lot(taxed), lot(lodged("R2"))], accounts=[mill])[1],
        "Sample Mills 14 Mill Street VAT number 4000000002",
        "B2 AR 30 Jun 2021 12 10.4712 0.00 115.00 100.00 0.00 225.4712 11,273.56 15%",
        "VAT at 15% on R 238,726.44 R 35,808.97",
        "No VAT charged on R 250,000.00",
        "long position holder R 524,535.41",
        "not in the total R 100.00",
    )


def test_issuer_without_a_vat_number_says_so():
    warning = "The issuer has no VAT number"
    assert warning in text_of(invoiced([lot()], issuer=Issuer(name="Karoo Clearing"))[0])
    assert warning not in text_of(invoiced([lot()])[0])


def test_long_invoice_repeats_its_headers_and_loses_no_row():
    pages = pages_of(invoiced([lot(lodged(f"R{n:03}"), notice=f"N{n}") for n in range(60)])[0])
    assert len(pages) == 3
    for number, page in enumerate(pages, 1):
        assert "Receipt number" in page
        assert f"Tax invoice WEAT1 Page {number} of 3" in page
    assert all(" ".join(pages).count(f"R{n:03} N{n} ") == 1 for n in range(60))


def test_users_text_stays_text():
    name = '#import "x.typ" $x$ *a* _b_ <c> @d \\ // Rûens -- [e]'
    sold, _ = invoiced([lot(lodged("#panic()", silo="*a* $x$"))], accounts=[account("SHORT", name=name)])
    assert not missing(sold, name, "#panic()", "*a* $x$")


def test_right_to_left_text_does_not_reorder_the_figures_beside_it():
    sold, _ = invoiced([lot(lodged(silo="Silo \u202eA", location_differential=310))])
    assert not missing(sold, "B1 ZA 30 Jun 2021 12 0.00 310.00 0.00 0.00 0.00 310.00 15,500.00")


def test_sixty_character_receipt_number_wraps_and_loses_nothing():
    number = "0123456789" * 6
    text = text_of(invoiced([lot(lodged(number))])[0])
    assert number not in text
    assert number in text.replace(" ", "")


def test_another_process_gives_the_same_bytes_and_loads_typst_only_to_render():
    script = (
        "import sys; from siloclear.documents import invoice_pdf; from siloclear.messages.invoices import *;"
        "assert 'typst' not in sys.modules;"
        "sys.stdout.buffer.write(invoice_pdf(Invoice.model_validate_json(sys.stdin.buffer.read())))"
    )
    sold, bought, _ = soya_example()
    fresh = subprocess.run([sys.executable, "-c", script], input=sold.to_json(), capture_output=True, check=True)
    invoice_pdf(bought)
    assert invoice_pdf(sold) == fresh.stdout
    assert PdfReader(io.BytesIO(fresh.stdout)).metadata.creation_date is None
