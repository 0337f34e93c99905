"""What the gateway knows and offers, one subject to a module."""

from siloclear_gateway.subjects import (
    access,
    batches,
    board,
    invoices,
    live,
    market,
    notices,
    orders,
    positions,
    prices,
    receipts,
    reference,
    uploads,
)

SUBJECTS = tuple(
    module.subject
    for module in (
        market,
        access,
        reference,
        receipts,
        batches,
        uploads,
        notices,
        orders,
        board,
        positions,
        prices,
        invoices,
        live,
    )
)
