"""What the registry and the allocator might say, and a way to play it to a book with a real store."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import count

from siloclear.messages.allocations import DayAllocated, Lot, LotsAllocated
from siloclear.messages.market import DayClosed, DayStarted, DrawRules, Session
from siloclear.messages.orders import AmendRequested, CancelRequested, OfferRevalued, Order, OrderAccepted
from siloclear.messages.receipts import Lodged
from siloclear_orderbook.service import SERVICE
from tests.support.partition import StoredService

MONDAY, TUESDAY, WEDNESDAY, FRIDAY = (date(2021, 7, day) for day in (5, 6, 7, 9))


def moment(day, hour):
    return datetime(day.year, day.month, day.day, hour, tzinfo=UTC)


def session(day=MONDAY, premiums="order_book"):
    return Session(
        product="WMAZ",
        day=day,
        delivery_day=day + timedelta(1),
        next_day=day + timedelta(1),
        contract_tons=100,
        notice_expiry=None,
        notice_price_day=day,
        order_expiry="2021-07",
        premiums=premiums,
        efp_premium_invoiced=True,
        draw=DrawRules(unit="receipt", chances="per_constant", constant=25, lot_contracts=10),
    )


def lodged(receipt, contracts, storage_days=10):
    rates = (
        "storage_rate",
        "location_differential",
        "grade_discount",
        "origin_discount",
        "fee_per_ton",
        "vat_rate",
    )
    return Lodged(
        receipt=receipt,
        silo="Bothaville",
        operator="SAMPLE",
        grade="WM1",
        origin="ZA",
        form="E",
        tons=contracts * 100,
        contracts=contracts,
        pieces=0,
        redelivered=False,
        storage_paid_to=MONDAY,
        storage_days=storage_days,
        **dict.fromkeys(rates, Decimal(0)),
    )


def start(day=MONDAY, premiums="order_book"):
    return DayStarted(session=session(day, premiums))


def close(day=MONDAY):
    return DayClosed(session=session(day), at=moment(day, 12), notices=0)


def allocated(day=MONDAY):
    return DayAllocated(session=session(day), lots=0, tons=0)


def bid(name, contracts, premium, **terms):
    order = Order(
        order=name,
        account="LONG",
        side="bid",
        product="WMAZ",
        silo="Bothaville",
        grade="WM1",
        origin="ZA",
        premium=premium,
        contracts=contracts,
        good_till=FRIDAY,
        at=moment(MONDAY, 8),
    )
    return OrderAccepted(step=0, order=order.but(**terms))


def offer(name, receipts, premium, account="SHORT", **terms):
    named = tuple(lodged(*receipt) for receipt in receipts.items())
    return bid(name, sum(receipts.values()), premium, side="offer", account=account, receipts=named, **terms)


def cancel(name, ticket=None, reason=None):
    return CancelRequested(step=0, order=name, at=moment(MONDAY, 10), ticket=ticket, reason=reason)


def amend(name, **changes):
    return AmendRequested(step=0, order=name, at=moment(MONDAY, 10), ticket="amend", **changes)


def revalue(name, *receipts):
    return OfferRevalued(step=0, order=name, at=moment(TUESDAY, 5), receipts=receipts)


def lot(method, receipt, contracts, to_bid=None):
    part = Lot(
        receipt=lodged(receipt, contracts),
        delivered_as=receipt,
        expiry="2021-07",
        seller="SHORT",
        buyer="LONG",
        contracts=contracts,
        tons=contracts * 100,
        method=method,
        premium=Decimal(0),
        bid=to_bid,
    )
    return LotsAllocated(product="WMAZ", day=MONDAY, lots=(part,))


async def play(path, *batches):
    """Starts the book afresh from its file for each batch, and gives every event in its journal."""
    steps = count(1)
    numbered = ([m.but(step=next(steps)) if hasattr(m, "step") else m for m in messages] for messages in batches)
    return await StoredService(SERVICE, "WMAZ", path).play(*numbered)
