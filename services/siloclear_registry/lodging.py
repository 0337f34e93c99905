"""Whether a receipt can be tendered or offered, and on what terms (section 3.1, Appendix E)."""

from siloclear.messages.base import Refused
from siloclear.messages.market import Session
from siloclear.messages.receipts import Lodged, Receipt
from siloclear.messages.reference import Account, Silo
from siloclear.rulebook import Rulebook
from siloclear.rulebook.delivery_terms import DeliveryTerms, check_quality
from siloclear.rulebook.figures import Product
from siloclear.rulebook.tariffs import Tariffs
from siloclear_registry.approval import check_season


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


def check_deliverable(product: Product, silo: Silo, grade: str, origin: str) -> None:
    if not silo.approved:
        raise Refused("silo_not_approved", f"{silo.silo} is not an approved silo. Use grain at one that is.")
    check_quality(product, grade, origin)


class Lodging:
    """The checks and terms of one product on one day."""

    def __init__(self, session: Session, rulebook: Rulebook, tariffs: Tariffs) -> None:
        self.session = session
        self.product = rulebook.products[session.product]
        self._terms = DeliveryTerms(session, rulebook, tariffs)
        self._same_grain = {p.code for p in rulebook.products.values() if p.commodity == self.product.commodity}

    def lodge(self, receipt: Receipt, seller: Account, silo: Silo) -> Lodged:
        """The notice and offer locks are the caller's to check, since a receipt may hold one of each."""
        self._check_title(receipt)
        self._check_grain(receipt, silo)
        session, tons = self.session, int(receipt.tons)
        place = receipt.silo, receipt.grade, receipt.origin
        return Lodged.known(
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
            **self._terms.of(place, receipt.storage_paid_to, seller.vat_registered)._asdict(),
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
        number, code = receipt.receipt, self.product.code
        if receipt.product not in self._same_grain:
            raise Refused(
                "wrong_product",
                f"Receipt {number} is for {receipt.product}, not {code}. Lodge each product separately.",
            )
        check_deliverable(self.product, silo, receipt.grade, receipt.origin)
        check_season(self.product, silo, self.session.delivery_day)
        self._terms.check(number, receipt.tons, receipt.storage_paid_to)
