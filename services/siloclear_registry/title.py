"""Who holds a receipt, and when it is free to change (section 2.2, Appendix E)."""

from datetime import datetime
from typing import Literal

from siloclear.messages.base import Refused
from siloclear.messages.receipts import Form, Holding, Receipt
from siloclear.messages.reference import Account
from siloclear_registry.lodging import check_live, check_not_offered, check_not_presented, check_not_tendered

MOST_EARLIER_HOLDERS = 50
"""Every event and every piece carries them, so they must be bounded. The journal has them all."""


def held_through(holder: Account, form: Form) -> str | None:
    """Appendix F 1.1.6."""
    return holder.member if form == "E" and not holder.provider_account else None


def passed(receipt: Receipt, holder: Account, at: datetime, by: Literal["transfer", "delivery"]) -> Receipt:
    ended = Holding(holder=receipt.holder, until=at, ended_by=by)
    return receipt.but(
        holder=holder.account,
        held_through=held_through(holder, receipt.form),
        earlier_holders=(*receipt.earlier_holders, ended)[-MOST_EARLIER_HOLDERS:],
    )


def check_unsold(receipt: Receipt) -> None:
    if receipt.sale or receipt.sold_tons:
        raise Refused("receipt_sold", f"Receipt {receipt.receipt} is being delivered. Wait until it has been released.")


def check_free(receipt: Receipt) -> None:
    """Live, and under none of the exchange's locks."""
    check_live(receipt)
    check_unsold(receipt)
    check_not_presented(receipt)
    check_not_tendered(receipt)
    check_not_offered(receipt)
