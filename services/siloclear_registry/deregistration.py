"""Whom a deregistration touches, and what is said of it (Appendix D 4)."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from siloclear.messages.deregistration import AffectedHolder, Deregistration
from siloclear.messages.operators import Unmet
from siloclear.messages.receipts import Receipt


def affected_holders(deregistration: Deregistration, live: Iterable[Receipt]) -> list[AffectedHolder]:
    """Appendix D 4.4: the receipts that are to be collected, by holder."""
    held: dict[str, list[Receipt]] = defaultdict(list)
    for receipt in live:
        held[receipt.holder].append(receipt)
    return [
        AffectedHolder(
            silo=deregistration.silo,
            operator=deregistration.operator,
            account=account,
            at=deregistration.at,
            receipts=len(receipts),
            tons=sum((receipt.tons for receipt in receipts), Decimal(0)),
            tons_in_delivery=sum(map(_in_delivery, receipts), Decimal(0)),
        )
        for account, receipts in sorted(held.items())
    ]


def _in_delivery(receipt: Receipt) -> Decimal:
    unpaid = receipt.sale and not receipt.sale.paid
    return receipt.tons if receipt.notice or unpaid else Decimal(receipt.sold_tons)


def owner_does_not_qualify(unmet: Iterable[Unmet]) -> str:
    """It is published, so it gives the clauses and none of the figures."""
    return f"Under its new owner it does not meet Appendix {', '.join(it.clause for it in unmet)}."
