"""Documents for people, as PDFs. The same input always gives the same bytes."""

from siloclear.documents.invoice import credit_note_pdf, invoice_pdf

__all__ = ["credit_note_pdf", "invoice_pdf"]
