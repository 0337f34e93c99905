"""Lots and invoices to test with. Apart from the soya example of notice A1229, the figures are invented."""

from datetime import date
from decimal import Decimal
from functools import cache

from siloclear.messages.allocations import Lot
from siloclear.messages.invoices import Issuer
from siloclear.messages.receipts import Lodged
from siloclear.messages.reference import Account
from siloclear.rulebook import load_rulebook
from siloclear_invoicer.invoices import Billing, invoice_day

rulebook = cache(load_rulebook)
DAY = date(2021, 7, 9)
ISSUER = Issuer(name="Sample Clearing House", vat_number="4000000001", address="1 Sample Road, Johannesburg")


def lodged(receipt="R1", **changes):
    terms = {
        "silo": "Bethlehem",
        "operator": "VKB",
        "grade": "B1",
        "origin": "ZA",
        "form": "E",
        "tons": 50,
        "contracts": 1,
        "pieces": 0,
        "redelivered": False,
        "storage_paid_to": date(2021, 6, 30),
        "storage_days": 12,
        "storage_rate": 0,
        "location_differential": 0,
        "grade_discount": 0,
        "origin_discount": 0,
        "fee_per_ton": 0,
        "vat_rate": 0,
    }
    return Lodged(receipt=receipt, **terms | changes)


def lot(receipt=None, **changes):
    receipt = receipt or lodged()
    fields = {
        "delivered_as": receipt.receipt,
        "expiry": "2021-07",
        "seller": "SHORT",
        "buyer": "LONG",
        "contracts": 1,
        "tons": 50,
        "method": "random",
        "premium": 0,
        "notice": "N1",
    }
    return Lot(receipt=receipt, **fields | changes)


def account(code, **details):
    return Account(account=code, member=f"M-{code}", clearing_member=f"C-{code}", vat_registered=True, **details)


def accounts_of(lots):
    return {code: account(code) for code in sorted({code for lot in lots for code in (lot.seller, lot.buyer)})}


def invoiced(lots, product="WEAT", day=DAY, mtm="5000", issuer=ISSUER, accounts=(), first_number=1):
    billing = Billing(
        session=rulebook().session(product, day),
        product_name=rulebook().products[product].name,
        issuer=issuer,
        accounts=accounts_of(lots) | {known.account: known for known in accounts},
        prices={lot.expiry: Decimal(mtm) for lot in lots},
    )
    return invoice_day(billing, lots, first_number)


def soya_example():
    """The seller's invoice, the bidder's, and the drawn buyer's."""
    receipt = lodged(
        "113238",
        silo="Afrikaskop",
        operator="OTK",
        grade="SB",
        form="P",
        contracts=2,
        storage_paid_to=date(2010, 4, 30),
        storage_days=3,
        storage_rate="0.48",
    )
    shared = {"expiry": "2010-05", "seller": "SAFM", "tons": 25, "notice": "DN-77"}
    lots = [
        lot(receipt, delivered_as="113238~1", buyer="LONG1", method="bid", premium=20, bid="B-41", **shared),
        lot(receipt, delivered_as="113238~2", buyer="LONG2", **shared),
    ]
    return invoiced(lots, "SOYA", date(2010, 4, 30), "2529", first_number=559)
