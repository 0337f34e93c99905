"""The invoicer: invoices, payment, title and default."""
