"""Prices are invented."""

import asyncio
from datetime import datetime, timedelta

from siloclear.messages.idx import IdxTradeRecorded, RecordIdxTrade
from siloclear.messages.reference import RegisterAccount
from siloclear.runtime import batches
from tests.support.exchange import exchange_on
from tests.support.market import market_on

SERVICES = ("registry", "idx")
FRIDAY, SEPTEMBER, DECEMBER = "2014-09-12", "2014-09-15", "2014-12-12"


def trade(name, **changes):
    fields = {"instrument": "EWGG", "expiry": SEPTEMBER, "day": FRIDAY, "buyer": "farm", "seller": "MILL"}
    return {"trade": name, "contracts": 100, "price": "329.5"} | fields | changes


async def refused(client, path, **fields):
    return (await client.post(path, json={"instrument": "EWGG"} | fields)).json().get("code")


async def rows(client, path, *names, **filters):
    return sorted(tuple(row[name] for name in names) for row in await client.all(path, **filters))


async def test_a_position_goes_from_trade_to_cash_settlement_across_a_restart(settings):
    close = {"instrument": "EWGG", "at": f"{FRIDAY}T17:00:00+02:00", "underlying": "30", "fx": "11"}
    async with exchange_on(settings, SERVICES) as exchange:
        await exchange.set_up(FRIDAY, "17:01")
        operator = exchange.operator
        assert (await exchange.public.read("/public/idx-instruments"))["EWGD"]["kind"] == "dividend"
        await operator.make("/idx-trades", **trade("T1"))
        book = [{"account": "FARM", "contracts": -40}, {"account": "FEED", "contracts": 40}]
        take_on = {"instrument": "EWGG", "expiry": DECEMBER, "day": FRIDAY, "price": "331", "positions": book}
        assert await refused(operator, "/idx-positions", **take_on | {"positions": book[:1]}) == "positions_unbalanced"
        assert await refused(operator, "/idx-positions", **take_on | {"positions": book * 2}) == "position_repeated"
        await operator.make("/idx-positions", **take_on)
        assert await refused(operator, "/idx-positions", **take_on) == "duplicate_take_on"
        assert await refused(operator, "/idx-trades", **trade("T1")) == "duplicate_trade"
        assert await refused(operator, "/idx-trades", **trade("T2", seller="NOBODY")) == "unknown_account"
        assert await refused(operator, "/idx-trades", **trade("T2", day=SEPTEMBER)) == "bad_day"
        assert await refused(operator, "/idx-closes", day=FRIDAY) == "no_mark"

        await operator.make("/idx-marks", **close | {"fx": "12"})
        await operator.make("/idx-marks", **close)
        assert await refused(operator, "/idx-marks", **close | {"fx": "NaN"}) == "price_not_finite"
        assert await refused(operator, "/idx-marks", **close | {"fx": 0}) == "price_not_positive"
        assert await rows(exchange.public, "/public/idx-marks", "level") == [("330.000",)]

        await operator.make("/idx-closes", instrument="EWGG", day=FRIDAY)
        assert await refused(operator, "/idx-closes", day=FRIDAY) == "day_closed"
        assert await refused(operator, "/idx-marks", **close) == "day_closed"
        assert await refused(operator, "/idx-trades", **trade("T2")) == "day_closed"
        member = await exchange.client("member", "MEM1")
        assert await rows(member, "/idx-payments", "account", "amount") == [("FARM", "40.00"), ("FARM", "50.00")]
        assert await rows(member, "/idx-margins", "initial_margin", "spread_margin") == [("2100.00", "1440.00")]

    async with exchange_on(settings, SERVICES) as exchange:
        await exchange.move_to("17:01", SEPTEMBER)
        operator, first = exchange.operator, datetime.fromisoformat(f"{SEPTEMBER}T09:55:30-04:00")
        readings = [{"at": (first + timedelta(seconds=30 * n)).isoformat(), "usd_zar": f"11.0{n}"} for n in range(10)]
        expiry = {"instrument": "EWGG", "expiry": SEPTEMBER, "at": f"{SEPTEMBER}T09:30:00-04:00", "underlying": 30}
        await operator.make("/idx-marks", **close | {"at": f"{SEPTEMBER}T17:00:00+02:00", "fx": "11.1"})
        assert await refused(operator, "/idx-expiries", **expiry, readings=readings[1:]) == "too_few_readings"
        assert await refused(operator, "/idx-closes", day=SEPTEMBER) == "no_mark"
        await operator.make("/idx-expiries", **expiry, readings=readings)
        await operator.make("/idx-closes", instrument="EWGG", day=SEPTEMBER)

        assert await rows(operator, "/idx-payments", "kind", "account", "amount", day=SEPTEMBER) == [
            ("settlement", "FARM", "135.00"),
            ("settlement", "MILL", "-135.00"),
            ("variation", "FARM", "-120.00"),
            ("variation", "FEED", "120.00"),
        ]
        clearer = await exchange.client("clearing_member", "CLR2")
        assert await rows(clearer, "/idx-positions", "account", "contracts") == [("FEED", 40)]
        margins = await rows(clearer, "/idx-margins", "account", "total", day=SEPTEMBER)
        assert margins == [("FEED", "1400.00"), ("MILL", "0.00")]

        level = {"instrument": "EWGD", "expiry": SEPTEMBER, "day": SEPTEMBER}
        await operator.make("/idx-trades", **trade("T3", price="1.2", **level))
        await operator.make("/idx-dividend-levels", **level, level="1.25")
        await operator.make("/idx-closes", instrument="EWGD", day=SEPTEMBER)
        assert await rows(clearer, "/idx-payments", "kind", "amount", instrument="EWGD") == [("settlement", "-5.00")]


async def test_an_account_just_registered_is_waited_for(settings, monkeypatch):
    async with market_on(settings, SERVICES) as market:
        await market.set_up(FRIDAY)
        published, asked = batches.last_entries, asyncio.Event()

        async def once_the_registry_is_ahead(*arguments):
            # The trade has the store's lock, so the new account cannot be read before the trade is decided.
            if not asked.is_set():
                asked.set()
                await market.do(RegisterAccount(account="NEW", member="M", clearing_member="C", vat_registered=True))
            return await published(*arguments)

        monkeypatch.setattr(batches, "last_entries", once_the_registry_is_ahead)
        await market.do(RecordIdxTrade(**trade("T1", buyer="MILL", seller="new")))

        assert asked.is_set()
        assert (await market.event(IdxTradeRecorded)).trade.seller == "NEW"
