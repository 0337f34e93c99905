"""Who is in default, and the penalty (section 2.8)."""

from datetime import date

from siloclear.messages.base import Refused
from siloclear.messages.positions import Position
from siloclear.messages.reference import Account
from siloclear.messages.settlement import Default, SetPenalty
from siloclear.rulebook import Rulebook
from siloclear.rulebook.money import to_cent
from siloclear_invoicer.standing import Standing


def default_on(invoice: str) -> str:
    return f"{invoice}-UNPAID"


def unpaid(rulebook: Rulebook, buyer: Standing) -> Default:
    """Section 2.8 b. Title passes only on payment in full, so a part payment does not lessen it."""
    settlement = buyer.settlement
    return Default(
        default=default_on(buyer.invoice),
        kind="unpaid",
        account=settlement.account,
        clearing_member=settlement.clearing_member,
        product=settlement.product,
        expiry=settlement.expiry,
        day=buyer.due_day,
        delivery_date=settlement.delivery_date,
        contracts=buyer.open_contracts,
        invoice=buyer.invoice,
        penalty=to_cent(rulebook.figures.defaults.unpaid_penalty.on(buyer.due_day) * buyer.open_contracts),
    )


def undelivered(rulebook: Rulebook, product: str, day: date, number: int, short: Position, account: Account) -> Default:
    """Section 2.8 a. The penalty is billed on the day that it should have delivered."""
    contracts = abs(short.contracts)
    return Default(
        default=f"{product}-UNDELIVERED{number}",
        kind="undelivered",
        account=account.account,
        clearing_member=account.clearing_member,
        product=product,
        expiry=short.expiry,
        day=day,
        delivery_date=rulebook.calendar.shift(day, 1, "delivery"),
        contracts=contracts,
        penalty=to_cent(rulebook.figures.defaults.undelivered_penalty.on(day) * contracts),
    )


def with_penalty(default: Default | None, command: SetPenalty) -> Default:
    if default is None:
        raise Refused("unknown_default", f"There is no default {command.default}. Check the id.")
    if command.penalty < 0:
        raise Refused("bad_amount", "A penalty cannot be negative. Give 0 to waive it.")
    return default.but(penalty=to_cent(command.penalty), reason=command.reason)
