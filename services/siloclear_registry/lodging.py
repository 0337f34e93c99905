"""Whether a receipt can be tendered or offered, and on what terms (section 3.1, Appendix E)."""

from datetime import date
from decimal import Decimal

from siloclear.messages.base import Refused
from siloclear.messages.market import Session
from siloclear.messages.receipts import Lodged, Receipt
from siloclear.messages.reference import Account, Silo
from siloclear.rulebook import Rulebook
from siloclear.rulebook.figures import Product
from siloclear.rulebook.tariffs import Tariffs
from siloclear_registry.approval import check_season

_NO_VAT = Decimal(0)


def check_live(receipt: Receipt) -> None:
    if receipt.status != "live":
        raise Refused("receipt_not_live", f"Receipt {receipt.receipt} has been {receipt.status}. Use a live one.")


def check_unencumbered(receipt: Receipt) -> None:
    if receipt.encumbered_to:
        raise Refused(
            "receipt_encumbered",
            f"Receipt {receipt.receipt} is encumbered to {receipt.encumbered_to}. Have it released first.",
        )


def check_not_tendered(receipt: Receipt) -> None:
    if receipt.notice:
        raise Refused(
            "already_tendered",
            f"Receipt {receipt.receipt} is in notice {receipt.notice}. Withdraw that first.",
        )


def check_not_offered(receipt: Receipt) -> None:
    if receipt.offer:
        raise Refused("already_offered", f"Receipt {receipt.receipt} is in offer {receipt.offer}. Cancel that first.")


def check_not_presented(receipt: Receipt) -> None:
    if receipt.instruction:
        raise Refused(
            "receipt_presented",
            f"Receipt {receipt.receipt} is presented for out-loading. End instruction {receipt.instruction} first.",
        )


def check_size(number: str, tons: Decimal, most_tons: int) -> None:
    """Notice A1374."""
    if most_tons and tons > most_tons:
        raise Refused(
            "receipt_too_large",
            f"Receipt {number} is for {tons:f} t, and the limit is {most_tons} t. Have it issued as smaller receipts.",
        )


def check_deliverable(product: Product, silo: Silo, grade: str, origin: str) -> None:
    if not silo.approved:
        raise Refused("silo_not_approved", f"{silo.silo} is not an approved silo. Use grain at one that is.")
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


class Lodging:
    """The checks and terms of one product on one day."""

    def __init__(self, session: Session, rulebook: Rulebook, tariffs: Tariffs) -> None:
        self.session = session
        self.product = rulebook.products[session.product]
        self._tariffs = tariffs
        self._vat_rate = rulebook.vat_rate(self.product, session.delivery_day)
        self._most_tons = rulebook.figures.delivery.most_receipt_tons.on(session.day)
        self._paid_to: date = self.product.last_season_end(session.delivery_day)
        self._same_grain = {p.code for p in rulebook.products.values() if p.commodity == self.product.commodity}

    def lodge(self, receipt: Receipt, seller: Account, silo: Silo) -> Lodged:
        """The notice and offer locks are the caller's to check, since a receipt may hold one of each."""
        self._check_title(receipt)
        self._check_grain(receipt, silo)
        session, tons = self.session, int(receipt.tons)
        rates = self._tariffs.rates(self.product, (receipt.silo, receipt.grade, receipt.origin), session.delivery_day)
        return Lodged(
            receipt=receipt.receipt,
            silo=receipt.silo,
            operator=silo.operator,
            grade=receipt.grade,
            origin=receipt.origin,
            form=receipt.form,
            tons=tons,
            contracts=(tons - receipt.sold_tons) // session.contract_tons,
            pieces=receipt.pieces,
            redelivered=receipt.deliveries > 0,
            storage_paid_to=receipt.storage_paid_to,
            storage_days=max((session.delivery_day - receipt.storage_paid_to).days, 0),
            storage_rate=rates.storage,
            location_differential=rates.location,
            grade_discount=rates.grade,
            origin_discount=rates.origin,
            fee_per_ton=rates.fee,
            vat_rate=self._vat_rate if seller.vat_registered else _NO_VAT,
        )

    def _check_title(self, receipt: Receipt) -> None:
        check_live(receipt)
        check_not_presented(receipt)
        if receipt.sale or receipt.sold_tons == receipt.tons:
            raise Refused(
                "receipt_sold",
                f"Receipt {receipt.receipt} has been sold. Its buyer can lodge it once it has been released.",
            )
        check_unencumbered(receipt)
        if receipt.lodged_for not in (None, self.product.code):
            raise Refused(
                "lodged_for_other_product",
                f"Receipt {receipt.receipt} is already lodged for {receipt.lodged_for}. Use that product.",
            )

    def _check_grain(self, receipt: Receipt, silo: Silo) -> None:
        number, code, contract_tons = receipt.receipt, self.product.code, self.session.contract_tons
        if receipt.product not in self._same_grain:
            raise Refused(
                "wrong_product",
                f"Receipt {number} is for {receipt.product}, not {code}. Lodge each product separately.",
            )
        check_deliverable(self.product, silo, receipt.grade, receipt.origin)
        check_season(self.product, silo, self.session.delivery_day)
        if receipt.tons % contract_tons:
            raise Refused(
                "not_whole_contracts",
                f"Receipt {number} is for {receipt.tons:f} t, and a {code} contract is {contract_tons} t. "
                "Have the odd tons split off.",
            )
        check_size(number, receipt.tons, self._most_tons)
        if receipt.storage_paid_to < self._paid_to:
            raise Refused(
                "storage_unpaid",
                f"Storage on receipt {number} is paid to {receipt.storage_paid_to}. "
                f"Pay last season's, to {self._paid_to}, and have the receipt endorsed.",
            )
