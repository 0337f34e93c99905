"""Which grain a product takes on one day, and on what terms (section 3.1). Lodging and quotes share them."""

from datetime import date
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.market import Session
from siloclear.rulebook.book import Rulebook
from siloclear.rulebook.figures import Product
from siloclear.rulebook.invoicing import Terms, storage_days
from siloclear.rulebook.tariffs import Tariffs

_NO_VAT = Decimal(0)


def check_size(number: str, tons: Decimal, most_tons: int) -> None:
    """Notice A1374."""
    if most_tons and tons > most_tons:
        raise Refused(
            "receipt_too_large",
            f"Receipt {number} is for {tons:f} t, and the limit is {most_tons} t. Have it issued as smaller receipts.",
        )


def check_quality(product: Product, grade: str, origin: str) -> None:
    if grade not in product.grades:
        raise Refused(
            "grade_not_deliverable",
            f"Grade {grade} cannot be delivered on {product.code}. Use {', '.join(product.grades)}.",
        )
    if product.origins is not None and origin not in product.origins:
        raise Refused(
            "origin_not_deliverable",
            f"Origin {origin} cannot be delivered on {product.code}. Use {', '.join(product.origins)}.",
        )


class DeliveryTerms:
    def __init__(self, session: Session, rulebook: Rulebook, tariffs: Tariffs) -> None:
        self._session = session
        self._product = rulebook.products[session.product]
        self._tariffs = tariffs
        self._vat_rate = rulebook.vat_rate(self._product, session.delivery_day)
        self._most_tons = rulebook.figures.delivery.most_receipt_tons.on(session.day)
        self._paid_to = self._product.last_season_end(session.delivery_day)

    def check(self, number: str, tons: Decimal, storage_paid_to: date) -> None:
        code, contract_tons = self._product.code, self._session.contract_tons
        if tons % contract_tons:
            raise Refused(
                "not_whole_contracts",
                f"Receipt {number} is for {tons:f} t, and a {code} contract is {contract_tons} t. "
                "Have the odd tons split off.",
            )
        check_size(number, tons, self._most_tons)
        if storage_paid_to < self._paid_to:
            raise Refused(
                "storage_unpaid",
                f"Storage on receipt {number} is paid to {storage_paid_to}. "
                f"Pay last season's, to {self._paid_to}, and have the receipt endorsed.",
            )

    def of(self, place: tuple[str, str, str], storage_paid_to: date, vat_registered: bool) -> Terms:
        """`place` is the silo, grade and origin."""
        day = self._session.delivery_day
        rates = self._tariffs.rates(self._product, place, day)
        return Terms(
            storage_days=storage_days(storage_paid_to, day),
            storage_rate=rates.storage,
            location_differential=rates.location,
            grade_discount=rates.grade,
            origin_discount=rates.origin,
            fee_per_ton=rates.fee,
            vat_rate=self._vat_rate if vat_registered else _NO_VAT,
        )
