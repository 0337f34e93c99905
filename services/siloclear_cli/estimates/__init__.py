"""`siloclear quote` and `siloclear reconcile`, for whoever has only a receipt or an invoice."""
