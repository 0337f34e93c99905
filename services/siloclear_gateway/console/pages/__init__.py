"""The console's pages, one subject to a module, in the order of the menu."""

from siloclear_gateway.console.pages import board, signing_in, trading

SECTIONS = tuple(module.section for module in (signing_in, board, trading))
