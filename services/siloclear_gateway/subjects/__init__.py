"""What the gateway knows and offers, one subject to a module."""

from siloclear_gateway.subjects import (
    access,
    batches,
    board,
    draws,
    exposure,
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

SUBJECTS = tuple(
    module.subject
    for module in (
        market,
        access,
        reference,
        operators,
        oversight,
        receipts,
        batches,
        uploads,
        notices,
        orders,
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
