"""The credit notes that cancel an invoice, to its own account and to everyone on the other side."""

from collections.abc import Sequence
from datetime import date

from siloclear.messages.invoices import Invoice, InvoiceLine
from siloclear.messages.settlement import CreditNote
from siloclear_invoicer.invoices import assert_balanced, totals_of

OTHER_SIDE = "The exchange cancelled the invoice on the other side of this delivery."
"""The operator's own words could name the other party."""


def credit_notes(
    cancelled: Invoice,
    others: Sequence[tuple[Invoice, Sequence[InvoiceLine]]],
    reason: str,
    day: date,
    first_number: int,
) -> list[CreditNote]:
    """`others` has each invoice on the other side, with the lines that it still shares with this one."""
    standing = {line.lot.delivered_as for _, lines in others for line in lines}
    own = [line for line in cancelled.lines if line.lot.delivered_as in standing]
    notes = [
        CreditNote(
            credit_note=f"{invoice.product}-CN{number}",
            day=day,
            reason=reason if invoice is cancelled else OTHER_SIDE,
            credits=invoice.but(**totals_of(lines)),
        )
        for number, (invoice, lines) in enumerate([(cancelled, own), *others], first_number)
    ]
    assert_balanced([note.credits for note in notes], tons=notes[0].credits.tons)
    return notes
