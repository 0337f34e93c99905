"""The last word on an MTM (Appendix I 3). Only the invoicer knows whether that MTM has been invoiced."""

from siloclear.messages.base import Refused
from siloclear.messages.prices import Mark, MarkOverridden, Override, OverrideMark
from siloclear.rulebook import Rulebook, marking
from siloclear.rulebook.money import rand, to_cent
from siloclear.runtime import Request, key_of
from siloclear_invoicer.store import InvoicerStore


async def override(store: InvoicerStore, command: OverrideMark, request: Request) -> None:
    """A volatility is on no invoice, so it can still be changed beside an invoiced MTM."""
    _check_terms(store.rulebook, store.product, command, request)
    mtm, invoiced = to_cent(command.mtm), await store.invoiced_marks.get(key_of(command.expiry, command.day))
    if invoiced and (mtm != invoiced.mtm or command.volatility is None):
        raise Refused(
            "already_invoiced",
            f"{store.product} {command.expiry} has been invoiced at {rand(invoiced.mtm)}, the MTM of {command.day}, "
            "which can no longer change. Check the expiry and the day.",
        )
    contract = command.model_dump(include={"product", "expiry", "day"})
    store.marks.put(Mark(mtm=mtm, source="override", **contract))
    ruling = Override(
        mtm=mtm, volatility=command.volatility, reason=command.reason, by=request.sender.party, at=request.at
    )
    store.emit(MarkOverridden(override=ruling, **contract))


async def keep_unless_overridden(store: InvoicerStore, mark: Mark) -> None:
    standing = await store.marks.get(key_of(mark.expiry, mark.day))
    if standing is None or standing.source != "override":
        store.marks.put(mark)


def _check_terms(rulebook: Rulebook, product: str, command: OverrideMark, request: Request) -> None:
    if command.product != product:
        raise Refused("wrong_product", f"This inbox is for {product} only. Send {command.product}'s to its own.")
    marking.check_price("The MTM", command.mtm)
    marking.check_volatility(command.volatility)
    marking.check_day(rulebook, command.day, request.at)
    rulebook.check_trading(product, command.expiry, command.day)
