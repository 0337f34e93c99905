"""Documents for people, as PDFs. The same input always gives the same bytes."""

from siloclear.documents.invoice import invoice_pdf

__all__ = ["invoice_pdf"]
