"""What a receipt would fetch on a delivery day, step by step (sections 3.1 d and 3.1 h)."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from siloclear.messages.base import Refused
from siloclear.messages.market import Session
from siloclear.rulebook.book import Rulebook
from siloclear.rulebook.delivery_terms import DeliveryTerms, check_quality
from siloclear.rulebook.invoicing import Amounts, Terms, amounts, discount_per_ton, storage_per_ton
from siloclear.rulebook.money import exact_rand
from siloclear.rulebook.tariffs import Tariffs


class ReceiptFacts(NamedTuple):
    """Names are spelt as the tariffs spell them."""

    receipt: str
    product: str
    silo: str
    grade: str
    origin: str
    tons: Decimal
    storage_paid_to: date


class Step(NamedTuple):
    name: str
    working: str
    rand: Decimal
    """Unrounded if it is per ton."""
    per_ton: bool = False


class Quote(NamedTuple):
    session: Session
    """That of the notice day."""
    terms: Terms
    mtm: Decimal
    premium: Decimal
    """What the invoice would carry, which may be less than was asked."""
    amounts: Amounts
    steps: tuple[Step, ...]

    @property
    def total(self) -> Decimal:
        return self.amounts.net + self.amounts.vat


def notice_session(rulebook: Rulebook, product: str, delivery_day: date) -> Session:
    """Section 3.1 e: the day on which to give notice. Raises `Refused` if no notice delivers on that day."""
    calendar, code = rulebook.calendar, rulebook.product(product).code
    session = rulebook.session(code, calendar.shift(delivery_day, -1, "notice"))
    if session.notice_expiry and session.delivery_day == delivery_day:
        return session
    is_open = calendar.is_open(delivery_day, "delivery")
    why = f"No {code} expiry is in delivery" if is_open else "The exchange is closed for deliveries"
    while not (session.notice_expiry and session.delivery_day > delivery_day):
        session = rulebook.session(code, calendar.shift(session.day, 1, "notice"))
    raise Refused("not_a_delivery_day", f"{why}. The next delivery day is {session.delivery_day}.")


def quote(
    rulebook: Rulebook,
    tariffs: Tariffs,
    receipt: ReceiptFacts,
    delivery_day: date,
    mtm: Decimal,
    premium: Decimal,
    vat_registered: bool,
) -> Quote:
    """Raises `Refused`, as lodging would, if the receipt cannot be delivered on that day.

    Whether it is unencumbered and at an approved silo is the registry's to know.
    """
    session = notice_session(rulebook, receipt.product, delivery_day)
    _check_figures(receipt.tons, mtm, premium)
    check_quality(rulebook.products[session.product], receipt.grade, receipt.origin)
    of_the_day = DeliveryTerms(session, rulebook, tariffs)
    of_the_day.check(receipt.receipt, receipt.tons, receipt.storage_paid_to)
    terms = of_the_day.of((receipt.silo, receipt.grade, receipt.origin), receipt.storage_paid_to, vat_registered)
    assert session.notice_expiry
    # Appendix F 2.2.
    expired = session.day > rulebook.calendar.dates(session.notice_expiry).last_trading_day
    earned = Decimal(0) if expired else premium
    due = amounts(terms, int(receipt.tons), earned, mtm)
    steps = (
        *_per_ton(receipt, terms, earned, "none after the last trading day" if earned != premium else ""),
        *_in_all(int(receipt.tons), terms, mtm, earned, due, rulebook.products[session.product].vat),
    )
    return Quote(session, terms, mtm, earned, due, steps)


def _check_figures(tons: Decimal, mtm: Decimal, premium: Decimal) -> None:
    if tons <= 0:
        raise Refused("bad_tons", "A receipt must be for more than 0 t.")
    if mtm <= 0:
        raise Refused("price_not_positive", "The MTM must be more than 0.")
    if premium < 0:
        raise Refused("bad_premium", "A premium cannot be negative. Give 0 or more.")


def _per_ton(receipt: ReceiptFacts, terms: Terms, premium: Decimal, premium_note: str) -> list[Step]:
    days = "1 day" if terms.storage_days == 1 else f"{terms.storage_days} days"
    storage = f"{days} after {receipt.storage_paid_to} at {exact_rand(terms.storage_rate)}"
    rows = [
        ("Storage due", storage, storage_per_ton(terms)),
        ("Location differential", receipt.silo, terms.location_differential),
        ("Grade discount", receipt.grade, terms.grade_discount),
        ("Origin discount", receipt.origin, terms.origin_discount),
        ("Less premium", premium_note, premium),
        ("Discount", "", discount_per_ton(terms, premium)),
    ]
    return [Step(*row, per_ton=True) for row in rows]


def _in_all(tons: int, terms: Terms, mtm: Decimal, premium: Decimal, due: Amounts, carries_vat: bool) -> list[Step]:
    no_vat = "the seller is not registered" if carries_vat else "none on this product"
    fee = Step("Delivery fee", f"{tons:,} t at {exact_rand(terms.fee_per_ton)}, charged separately", due.fee)
    return [
        Step("Gross", f"{tons:,} t at the MTM of {exact_rand(mtm)}", due.gross),
        Step("Less discount", f"{tons:,} t at {exact_rand(discount_per_ton(terms, premium))}", due.discount),
        Step("Net", "", due.net),
        Step("VAT", f"{(terms.vat_rate * 100).normalize():f}%" if terms.vat_rate else no_vat, due.vat),
        Step("Total", "", due.net + due.vat),
        *([fee] if due.fee else []),
    ]
