"""The tables of a notice day: their columns, and the other names that users give them."""

from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from typing import Annotated, NamedTuple

from siloclear.messages.reference import LOAD_OUT_TONS_PER_DAY
from siloclear.tables.kinds import (
    ADDRESS,
    AMOUNT,
    CODE,
    DATE,
    DECIMAL,
    EXPIRY,
    IDENTIFIER,
    IDENTIFIERS,
    ORIGIN,
    PERCENTAGE,
    TEXT,
    TIME,
    TONS,
    WHOLE_NUMBER,
    YES_NO,
    choice,
)
from siloclear.tables.kinds.origins import read_origin
from siloclear.tables.price_report import report_of_an_earlier_day, report_of_the_day
from siloclear.tables.spec import Table, may_be_empty, optional, required

_ACCOUNT = ("account code", "account number", "account id", "client", "client code", "rekening")
_SILO = ("silo location", "silo name", "location", "delivery point")
_PRODUCT = ("product code", "commodity", "commodity code", "instrument", "produk")
_RECEIPT = (
    "receipt number",
    "receipt id",
    "silo receipt",
    "silo receipt number",
    "certificate number",
    "kwitansie",
)
_EXPIRY = ("expiry month", "expiry date", "contract month", "delivery month", "contract", "month")
_CONTRACTS = ("number of contracts", "no of contracts", "quantity", "qty", "lots", "kontrakte")
_MTM = ("mtm price", "mark to market", "m2m", "settlement price", "price", "prys")
_GRADE = ("grade code", "graad")
_ORIGIN = ("country of origin", "origin code", "country", "oorsprong")
_OPEN_INTEREST = ("oi", "open int", "open positions")
_TIME = ("timestamp", "time received", "tyd")

_FORM = choice(E=["electronic", "elektronies"], P=["paper", "papier"])
_SIDE = choice(bid=["buy", "koop"], offer=["sell", "ask", "verkoop"], cancel=["cancelled", "kanselleer"])
_ITEM = choice(
    storage=["storage rate", "opberging"],
    location=["location differential"],
    grade=["grade discount"],
    origin=["origin discount"],
    fee=["delivery fee"],
)


class AccountRow(NamedTuple):
    row: int
    account: Annotated[str, required(IDENTIFIER, *_ACCOUNT)]
    member: Annotated[str, required(IDENTIFIER, "member code", "trading member", "broker", "lid")]
    clearing_member: Annotated[str, required(IDENTIFIER, "clearing member code", "clearer")]
    vat_registered: Annotated[bool, required(YES_NO, "vat vendor", "registered for vat", "vat", "btw")]
    name: Annotated[str | None, optional(TEXT, "account name", "client name", "naam")]
    vat_number: Annotated[str | None, optional(IDENTIFIER, "vat registration number", "vat reg number", "btw nommer")]
    hedger: Annotated[bool, optional(YES_NO, "is hedger", empty=False)]
    group: Annotated[str | None, optional(IDENTIFIER, "group code", "groep")]
    address: Annotated[str | None, optional(ADDRESS, "postal address", "adres")]
    parent: Annotated[str | None, optional(IDENTIFIER, "parent account")]
    provider_account: Annotated[bool, optional(YES_NO, "has provider account", empty=True)]
    financier: Annotated[bool, optional(YES_NO, "is financier", empty=False)]


class SiloRow(NamedTuple):
    row: int
    silo: Annotated[str, required(TEXT, *_SILO)]
    operator: Annotated[str, required(TEXT, "silo operator", "storage operator", "silo owner", "owner")]
    capacity_tons: Annotated[Decimal, required(AMOUNT, "capacity", "capacity in tons", "kapasiteit")]
    load_out_tons_per_day: Annotated[
        Decimal, optional(AMOUNT, "load out rate", "out loading rate", empty=LOAD_OUT_TONS_PER_DAY)
    ]


class TariffRow(NamedTuple):
    row: int
    product: Annotated[str, required(CODE, *_PRODUCT)]
    item: Annotated[str, required(_ITEM, "tariff item", "tariff type", "type")]
    applies_to: Annotated[str, may_be_empty(TEXT, "applies", empty="*")]
    rand_per_ton: Annotated[Decimal, required(DECIMAL, "r/t", "r/ton", "rand/ton", "rate", "rate per ton", "tarief")]
    effective_from: Annotated[
        date | None,
        optional(
            DATE,
            "effective from",
            "effective date",
            "effective",
            "valid from",
            "from date",
            "start date",
            "vanaf",
            header="from",
        ),
    ]


class ReceiptRow(NamedTuple):
    row: int
    receipt: Annotated[str, required(IDENTIFIER, *_RECEIPT)]
    silo: Annotated[str, required(TEXT, *_SILO)]
    product: Annotated[str, required(CODE, *_PRODUCT)]
    grade: Annotated[str, required(CODE, *_GRADE)]
    origin: Annotated[str, required(ORIGIN, *_ORIGIN)]
    tons: Annotated[Decimal, required(TONS, "tonnes", "tonnage", "ton", "metric tons", "quantity", "qty")]
    holder: Annotated[str, required(IDENTIFIER, "owner", "houer", "account", *_ACCOUNT)]
    storage_paid_to: Annotated[
        date,
        required(
            DATE,
            "storage paid until",
            "storage paid up to",
            "storage paid to date",
            "storage paid",
            "paid to",
        ),
    ]
    form: Annotated[str, optional(_FORM, "receipt form", "receipt type", "e/p", empty="E")]
    issuer: Annotated[str | None, optional(TEXT, "authorised issuer")]


class PositionRow(NamedTuple):
    row: int
    account: Annotated[str, required(IDENTIFIER, *_ACCOUNT)]
    product: Annotated[str, required(CODE, *_PRODUCT)]
    expiry: Annotated[str, required(EXPIRY, *_EXPIRY)]
    contracts: Annotated[int, required(WHOLE_NUMBER, "position", "net position", *_CONTRACTS)]


class PriceRow(NamedTuple):
    row: int
    product: Annotated[str, required(CODE, *_PRODUCT)]
    expiry: Annotated[str, required(EXPIRY, *_EXPIRY)]
    mtm: Annotated[Decimal, required(AMOUNT, *_MTM)]


class SnapshotRow(NamedTuple):
    row: int
    time: Annotated[time, required(TIME, "snapshot time", *_TIME)]
    product: Annotated[str, required(CODE, *_PRODUCT)]
    expiry: Annotated[str, required(EXPIRY, *_EXPIRY)]
    last: Annotated[Decimal | None, may_be_empty(AMOUNT, "last price", "last trade", "last traded")]
    bid: Annotated[Decimal | None, may_be_empty(AMOUNT, "best bid", "bid price")]
    offer: Annotated[Decimal | None, may_be_empty(AMOUNT, "best offer", "offer price", "ask")]


class PreviousRow(NamedTuple):
    row: int
    product: Annotated[str, required(CODE, *_PRODUCT)]
    expiry: Annotated[str, required(EXPIRY, *_EXPIRY)]
    mtm: Annotated[Decimal, required(AMOUNT, "previous mtm", *_MTM)]
    volatility: Annotated[Decimal | None, optional(PERCENTAGE, "option volatility", "vol")]
    open_interest: Annotated[int | None, optional(WHOLE_NUMBER, *_OPEN_INTEREST)]


class NoticeRow(NamedTuple):
    row: int
    notice: Annotated[
        str, required(IDENTIFIER, "notice number", "notice id", "delivery notice", "delivery notice number")
    ]
    account: Annotated[str, required(IDENTIFIER, "seller", *_ACCOUNT)]
    receipt: Annotated[str, required(IDENTIFIER, *_RECEIPT)]
    time: Annotated[time | None, optional(TIME, "notice time", *_TIME)]
    product: Annotated[str | None, optional(CODE, *_PRODUCT)]
    efp_with: Annotated[str | None, optional(IDENTIFIER, "efp buyer", "efp counterparty", "efp account")]
    efp_premium: Annotated[Decimal | None, optional(AMOUNT, "efp premium per ton")]


class OrderRow(NamedTuple):
    row: int
    order: Annotated[str, required(IDENTIFIER, "order number", "order id")]
    time: Annotated[time, required(TIME, "order time", *_TIME)]
    account: Annotated[str, required(IDENTIFIER, *_ACCOUNT)]
    side: Annotated[str, required(_SIDE, "bid/offer", "buy/sell", "action")]
    premium: Annotated[Decimal | None, may_be_empty(AMOUNT, "basis premium", "premium per ton", "premie")]
    product: Annotated[str | None, optional(CODE, *_PRODUCT)]
    silo: Annotated[str | None, optional(TEXT, *_SILO)]
    grade: Annotated[str | None, optional(CODE, *_GRADE)]
    origin: Annotated[str | None, optional(ORIGIN, *_ORIGIN)]
    contracts: Annotated[int | None, optional(WHOLE_NUMBER, *_CONTRACTS)]
    receipts: Annotated[tuple[str, ...] | None, optional(IDENTIFIERS, "receipt numbers", "receipt", *_RECEIPT)]
    good_till: Annotated[date | None, optional(DATE, "good till date", "good until", "valid until")]


_ORDER_NEEDS = {
    "bid": ("premium", "product", "silo", "grade", "origin", "contracts"),
    "offer": ("premium", "receipts"),
    "cancel": (),
}


def _lacking(order: OrderRow) -> Iterator[tuple[str, str]]:
    for column in _ORDER_NEEDS[order.side]:
        if getattr(order, column) in (None, ()):
            yield column, f"is empty, but every {order.side} needs it; fill it in"


def _with_target_as_code(tariff: TariffRow) -> TariffRow:
    if tariff.item == "grade":
        return tariff._replace(applies_to=tariff.applies_to.upper())
    if tariff.item == "origin":
        return tariff._replace(applies_to=read_origin(tariff.applies_to))
    return tariff


ACCOUNTS = Table("accounts", AccountRow)
SILOS = Table("silos", SiloRow)
TARIFFS = Table("tariffs", TariffRow, finish=_with_target_as_code)
RECEIPTS = Table("receipts", ReceiptRow)
POSITIONS = Table("positions", PositionRow)
PRICES = Table("prices", PriceRow, rearrange=report_of_the_day)
SNAPSHOTS = Table("snapshots", SnapshotRow)
PREVIOUS = Table("previous", PreviousRow, rearrange=report_of_an_earlier_day)
NOTICES = Table("notices", NoticeRow)
ORDERS = Table("orders", OrderRow, check=_lacking)
