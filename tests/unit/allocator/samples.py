"""Short ways to write a day. Every figure is invented."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from siloclear.draw import DayKeys
from siloclear.messages.market import DrawRules, Session
from siloclear.messages.notices import Efp, Notice
from siloclear.messages.orders import BasisTraded, BidLeft, Fill
from siloclear.messages.receipts import Lodged
from siloclear_allocator.close import ClosedDay, allocate

DAY, JULY, AUGUST = date(2021, 7, 5), "2021-07", "2021-08"
AT = datetime(2021, 7, 5, 10, tzinfo=UTC)
KEYS = DayKeys.derive("abc", "WMAZ", DAY)


def session(premiums="order_book", unit="receipt", day=DAY):
    return Session(
        product="WMAZ",
        day=day,
        delivery_day=day + timedelta(days=1),
        next_day=day + timedelta(days=1),
        contract_tons=100,
        notice_expiry=JULY,
        notice_price_day=day,
        order_expiry=JULY,
        premiums=premiums,
        efp_premium_invoiced=premiums == "order_book",
        draw=DrawRules(unit=unit, chances="per_constant", constant=25, lot_contracts=10),
    )


BOOK, AUCTION, PER_NOTICE = session(), session("auction"), session("auction", "notice")


def lodged(receipt, contracts, silo="Pan", sold=0, pieces=0):
    return Lodged(
        receipt=receipt,
        silo=silo,
        operator="OPERATOR",
        grade="WM1",
        origin="ZA",
        form="E",
        tons=contracts * 100,
        contracts=contracts - sold,
        pieces=pieces,
        redelivered=False,
        storage_paid_to=DAY,
        storage_days=1,
        storage_rate=Decimal("0.50"),
        location_differential=0,
        grade_discount=0,
        origin_discount=0,
        fee_per_ton=0,
        vat_rate=0,
    )


def notice(number, account, *receipts, efp=None, invoiced=True, day=DAY):
    return Notice(
        notice=f"N{number}",
        number=number,
        account=account,
        product="WMAZ",
        expiry=JULY,
        day=day,
        at=AT,
        receipts=receipts,
        efp=efp and Efp(buyer=efp, premium=Decimal("7.5"), invoiced=invoiced),
    )


def trade(seller, buyer, receipt, contracts, premium=30, expiry=JULY, number=1):
    return BasisTraded(
        product="WMAZ",
        day=DAY,
        number=number,
        at=AT,
        expiry=expiry,
        bid=f"T{number}",
        offer="O",
        buyer=buyer,
        seller=seller,
        premium=premium,
        fills=(Fill(receipt=receipt, contracts=contracts),),
    )


def bid(account, contracts, premium, silo="Pan"):
    return BidLeft(
        order=f"B{premium}",
        account=account,
        silo=silo,
        grade="WM1",
        origin="ZA",
        premium=premium,
        contracts=contracts,
    )


def july(**held):
    return {(account, JULY): contracts for account, contracts in held.items() if contracts}


def close(rules, positions, *inputs, keys=KEYS):
    kinds = [[given for given in inputs if isinstance(given, kind)] for kind in (Notice, BasisTraded, BidLeft)]
    return allocate(ClosedDay(rules, *kinds), positions, keys)
