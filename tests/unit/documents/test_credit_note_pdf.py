import io
from datetime import date

from pypdf import PdfReader

from siloclear.documents import credit_note_pdf
from siloclear_invoicer.credit_notes import credit_notes
from tests.unit.invoicer.samples import soya_example

REASON = "LONG1 did not pay: #panic() *[see letter]*"


def texts():
    seller, bidder, _ = soya_example()
    notes = credit_notes(bidder, [(seller, bidder.lines)], REASON, date(2010, 5, 4), 7)
    pages = (PdfReader(io.BytesIO(credit_note_pdf(note))).pages[0] for note in notes)
    return [" ".join(page.extract_text().split()) for page in pages]


def test_credit_note_names_its_invoice_its_reason_and_the_amount_credited():
    text, _ = texts()
    phrases = ["Credit note No. SOYA-CN7", "Credit note date 4 May 2010", "Tax invoice SOYA560 of 30 Apr 2010", REASON]
    phrases.append("Total no longer due from the long position holder R 63,689.00")
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_other_sides_credit_note_has_only_the_shared_lines_and_never_names_the_defaulter():
    _, text = texts()
    assert "Total no longer due to the short position holder R 63,689.00" in text
    assert "LONG1" not in text
