from datetime import date, time

from siloclear.messages.market_data import FutureQuoted, FutureTraded, OptionTradedOnScreen, SnapshotsDrawn
from siloclear.messages.prices import MarkOverridden, Override, SetMark
from siloclear.rulebook.calendar import moment

THURSDAY, FRIDAY, MONDAY = date(2021, 7, 8), date(2021, 7, 9), date(2021, 7, 12)
SEPTEMBER, DECEMBER = "2021-09", "2021-12"


def at(clock, day=FRIDAY):
    return moment(day, time.fromisoformat(clock))


DRAWN = SnapshotsDrawn(day=FRIDAY, instants=map(at, ["11:55:21", "11:56:04", "11:57:28", "11:58:29", "11:59:21"]))


def given(mtm, day=FRIDAY, expiry=SEPTEMBER, **fields):
    return SetMark(product="WMAZ", expiry=expiry, day=day, mtm=mtm, **fields)


def quoted(clock, bid, offer, expiry=SEPTEMBER):
    return FutureQuoted(product="WMAZ", expiry=expiry, at=at(clock), bid=bid, offer=offer)


def traded(clock, price, expiry=SEPTEMBER):
    return FutureTraded(product="WMAZ", expiry=expiry, at=at(clock), price=price)


def option_traded(contracts, volatility, clock="11:20", strike=1800, **fields):
    terms = {"product": "WMAZ", "expiry": SEPTEMBER, "kind": "call", "delta": False} | fields
    return OptionTradedOnScreen(at=at(clock), strike=strike, contracts=contracts, volatility=volatility, **terms)


def overridden(mtm, day=FRIDAY, volatility=None):
    override = Override(mtm=mtm, volatility=volatility, reason="A stale quote", by="ops", at=at("12:10"))
    return MarkOverridden(product="WMAZ", expiry=SEPTEMBER, day=day, override=override)


async def said(service, kind):
    return [event for event in await service.emitted() if event["type"] == kind]


async def marks(pricer, day=FRIDAY):
    """The latest of each expiry."""
    return {it["mark"]["expiry"]: it["mark"] for it in await said(pricer, "MarkSet") if it["mark"]["day"] == str(day)}


async def bands(pricer, day=MONDAY):
    return {
        it["expiry"]: it for event in await said(pricer, "BandsSet") for it in event["bands"] if it["day"] == str(day)
    }
