"""What the gateway knows and offers, one subject to a module."""

from siloclear_gateway.subjects import (
    access,
    batches,
    board,
    draws,
    exposure,
    health,
    idx,
    invoices,
    live,
    market,
    monitoring,
    notices,
    operators,
    options,
    orders,
    out_loading,
    oversight,
    positions,
    prices,
    receipts,
    reference,
    reports,
    uploads,
)

# Routes are tried in this order, so the busiest come first.
SUBJECTS = tuple(
    module.subject
    for module in (
        orders,
        market,
        health,
        access,
        reference,
        operators,
        oversight,
        receipts,
        batches,
        uploads,
        notices,
        board,
        positions,
        draws,
        options,
        exposure,
        prices,
        idx,
        invoices,
        reports,
        out_loading,
        live,
        monitoring,
    )
)
