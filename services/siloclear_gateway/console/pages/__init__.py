"""The console's pages, one subject to a module, in the order of the menu."""

from siloclear_gateway.console.pages import (
    board,
    invoices,
    lodging,
    positions,
    receipts,
    signing_in,
    statement,
    trading,
    uploads,
)

SECTIONS = tuple(
    module.section
    for module in (signing_in, board, statement, receipts, lodging, trading, positions, invoices, uploads)
)
