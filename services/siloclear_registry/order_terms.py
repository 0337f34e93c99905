"""What an order, a trade or an offset may ask for."""

from datetime import date
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.market import Session


def whole_premium(premium: Decimal) -> int:
    """The tick is R1 a ton (notice A1229)."""
    if premium < 0 or premium % 1:
        raise Refused("bad_premium", f"A premium of {premium:f} cannot be taken. Give whole rand per ton, 0 or more.")
    return int(premium)


def whole_contracts(contracts: int) -> int:
    if contracts <= 0:
        raise Refused("bad_contracts", f"{contracts} contracts cannot be taken. Give 1 or more.")
    return contracts


def good_till(asked: date | None, session: Session) -> date:
    """Appendix F 1.1.4 d. An auction's bids end with the auction."""
    if asked and asked < session.day:
        raise Refused("bad_good_till", f"{asked} has passed. Give {session.day} or later, or no date for today only.")
    return asked if asked and session.premiums == "order_book" else session.day


def positive_price(price: Decimal) -> Decimal:
    if price <= 0:
        raise Refused("price_not_positive", f"A price of {price:f} cannot be taken. Give more than 0.")
    return price
