"""What the gateway knows and offers, one subject to a module."""

from siloclear_gateway.subjects import (
    access,
    batches,
    board,
    exposure,
    idx,
    invoices,
    live,
    market,
    notices,
    options,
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
        options,
        exposure,
        prices,
        idx,
        invoices,
        live,
    )
)
