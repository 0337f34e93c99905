from datetime import date, time

from siloclear.messages.allocations import CloseBlocked
from siloclear.messages.invoices import DayInvoiced
from siloclear.messages.market import PhaseBegan
from siloclear.messages.market_data import (
    CancelDeltaQuote,
    FillDeltaQuote,
    PlaceDeltaQuote,
    ReportLastTrade,
    ReportOptionTrade,
    ReportOutage,
    ReportQuote,
    SnapshotsDrawn,
)
from siloclear.messages.positions import RecordTrade
from siloclear.messages.prices import FeedMarked, MarkSet, OverrideMark, SetMark
from tests.support.exchange import exchange_on, receipt
from tests.support.market import issue, market_on, member, tender

JULY, SEPTEMBER = {"product": "WMAZ", "expiry": "2021-07"}, {"product": "WMAZ", "expiry": "2021-09"}
FRIDAY = date(2021, 7, 9)
OPTION = SEPTEMBER | {"strike": 1800, "kind": "call", "contracts": 40, "volatility": 25}


async def test_quotes_over_http_become_an_invoice_at_the_computed_mtm(settings):
    async with exchange_on(settings) as exchange:
        await exchange.set_up()
        operator, public, day = exchange.operator, exchange.public, str(FRIDAY)
        await operator.make("/prices", day="2021-07-08", mtm=1790, volatility=20, **SEPTEMBER)
        await operator.make("/receipts", **receipt("R1"))
        await operator.make("/notices", account="FARM", receipts=["R1"])
        await operator.make("/market-data/trades", price="1805.00", **JULY)
        await operator.make("/market-data/delta-quotes", quote="Q1", side="offer", **OPTION | {"volatility": 23})
        await operator.make("/market-data/quotes", bid=1900, offer=1800, product="WMAZ", expiry="2021-12")
        await exchange.move_to("11:40")
        await operator.make("/market-data/option-trades", **OPTION)
        await operator.make("/market-data/delta-fills", quote="Q1", contracts=10)
        await exchange.move_to("12:00")
        quotes = [
            {"type": "ReportQuote", "time": f"{day}T11:{minute}:00+02:00", "bid": bid, **JULY}
            for minute, bid in zip(range(55, 60), (1800, 1810, 1811, 1812, 1815), strict=True)
        ]
        batch = await operator.do(
            "POST", "/batches", {"commands": [{"id": it["time"], "command": it} for it in quotes]}
        )
        assert [answer["refusal"] for answer in batch["answers"]] == [None] * 5
        await exchange.report({"FARM": -1, "MILL": 1})
        await exchange.move_to("14:15:01")

        invoices = await operator.until("/invoices", lambda rows: len(rows) == 2)
        # 100 t at R1,811, less R100 for location and 12 days' storage at 50c.
        assert {invoice["total"] for invoice in invoices} == {"170500.00"}
        (july,) = await public.all("/public/prices", day=day, expiry="2021-07")
        assert (july["average"], july["mtm"], len(july["working"])) == ("1810.60", "1811.00", 5)
        (premium,) = await public.until(
            "/public/option-prices", lambda rows: rows[-1]["volatility"] == "23.00", day=day
        )
        assert (premium["mtm"], premium["days"]) == ("1790.00", 47)
        (september,) = await public.all("/public/prices", day=day, expiry="2021-09")
        assert (september["volatility_method"], september["volatility_working"]["traded"]) == ("lower_offer", "24.50")

        late = await operator.post("/price-overrides", json=JULY | {"day": day, "mtm": 1800, "reason": "Too late"})
        assert late.json()["code"] == "already_invoiced"
        (failure,) = await operator.all("/unmarked")
        assert (failure["expiry"], failure["refusal"]["code"]) == ("2021-12", "crossed_snapshot")
        await operator.make("/price-overrides", product="WMAZ", expiry="2021-12", day=day, mtm=1850, reason="Crossed")
        await operator.until("/unmarked", lambda rows: not rows)
        (band,) = await public.until("/public/price-bands", day="2021-07-12", expiry="2021-12")
        assert (band["reference"], band["limit"]) == ("1850.00", None)


async def test_bad_market_data_is_refused_by_name_and_the_mark_rests_on_the_good(market):
    await market.do(
        ReportLastTrade(price=1800, **SEPTEMBER),
        PlaceDeltaQuote(quote="Q", side="bid", **OPTION),
        PlaceDeltaQuote(quote="GONE", side="bid", **OPTION),
        CancelDeltaQuote(quote="GONE"),
    )
    trade = {"trade": "T", "day": FRIDAY, "buyer": "MILL", "seller": "FARM", "contracts": 1}
    bad = [
        ("off_tick", ReportLastTrade(price="1800.10", **SEPTEMBER)),
        ("off_tick", RecordTrade(price="1800.10", **trade, **SEPTEMBER)),
        ("price_not_positive", ReportLastTrade(price=0, **SEPTEMBER)),
        ("price_not_positive", ReportQuote(offer=-1, **SEPTEMBER)),
        ("not_trading", ReportQuote(product="WMAZ", expiry="2021-05")),
        ("unknown_product", ReportQuote(product="OATS", expiry="2021-09")),
        ("outside_trading_hours", ReportQuote(time=market.at("08:59:59"), **SEPTEMBER)),
        ("outside_trading_hours", ReportQuote(time=market.at("10:00", "2021-07-08"), **SEPTEMBER)),
        ("ahead_of_clock", ReportQuote(time=market.at("11:00"), **SEPTEMBER)),
        ("bad_outage", ReportOutage(product="WMAZ", since=market.at("10:01"))),
        ("bad_strike", ReportOptionTrade(**OPTION | {"strike": 1810})),
        ("bad_contracts", ReportOptionTrade(**OPTION | {"contracts": 0})),
        ("volatility_not_positive", ReportOptionTrade(**OPTION | {"volatility": 0})),
        ("option_expired", ReportOptionTrade(**OPTION | JULY)),
        ("duplicate_quote", PlaceDeltaQuote(quote="Q", side="bid", **OPTION)),
        ("unknown_quote", CancelDeltaQuote(quote="NONE")),
        ("quote_ended", FillDeltaQuote(quote="GONE", contracts=1)),
        ("bad_contracts", FillDeltaQuote(quote="Q", contracts=41)),
        ("out_of_order", FillDeltaQuote(quote="Q", contracts=1, time=market.at("09:59"))),
    ]
    assert [refusal.code for refusal in await market.send_all([it for _, it in bad])] == [code for code, _ in bad]
    assert await market.refused(ReportQuote(**SEPTEMBER), sender=member("MEM1")) == "not_allowed"
    # A fill before 11:30 leaves too few contracts to qualify, and counts only on the first day.
    await market.do(FillDeltaQuote(quote="Q", contracts=1))
    await market.move_to("12:00:01")
    assert await market.refused(ReportLastTrade(price=1, time=market.at("11:59"), **SEPTEMBER)) == "too_late"
    await market.event(FeedMarked)
    mark = (await market.event(MarkSet)).mark
    assert (mark.mtm, mark.volatility, mark.volatility_method) == (1800, 25, "first_day")


async def test_option_expiry_day_marks_every_product_at_the_same_instants_from_1110_to_1115(settings):
    async with market_on(settings.model_copy(update={"products": ("WMAZ", "MSRG")}), ("registry", "pricer")) as market:
        await market.move_to("11:00", "2021-07-26")
        await market.do(*(ReportLastTrade(product=code, expiry="2021-12", price=1800) for code in ("WMAZ", "MSRG")))
        await market.move_to("11:15:01")
        marks = await market.until(lambda: market.events(MarkSet)[1:] and market.events(MarkSet))
        instants = [it.time() for it in (await market.event(SnapshotsDrawn)).instants]
        assert [it.replace(second=0) for it in instants] == [time(11, minute) for minute in range(10, 15)]
        assert [[row.snapshot.time for row in it.mark.working] for it in marks] == [instants, instants]
        assert await market.refused(ReportQuote(time=market.at("11:14"), **SEPTEMBER)) == "too_late"
        await market.do(ReportLastTrade(price=1900, **SEPTEMBER))
        await market.move_to("12:00:01", "2021-07-27")
        await market.until(lambda: len(market.events(FeedMarked)) == 4)
        assert len(market.events(MarkSet)) == 2
        assert [it.day.day for it in market.events(PhaseBegan, phase="early_mark")] == [26]


async def test_product_whose_close_is_behind_is_still_marked_on_the_markets_day(market):
    await market.do(issue("R1"), tender("N1", "R1"))
    await market.report({"FARM": -1})
    await market.move_to("10:00", "2021-07-12")
    await market.event(CloseBlocked)
    await market.do(ReportLastTrade(price=1800, **JULY))
    await market.move_to("12:00:01")
    assert (await market.event(MarkSet)).mark.day == date(2021, 7, 12)


async def test_override_is_taken_until_the_mtm_has_been_invoiced(market):
    def override(mtm, **changes):
        return OverrideMark(mtm=mtm, reason="A stale quote", **JULY | {"day": FRIDAY} | changes)

    await market.do(SetMark(day=FRIDAY, mtm=1700, **JULY))
    await market.do(override(1800))
    await market.until(lambda: [it for it in market.events(MarkSet) if it.mark.source == "override"])
    bad = [override(0), override(1, volatility=0), override(1, day="2021-07-12"), override(1, expiry="2021-05")]
    codes = ["price_not_positive", "volatility_not_positive", "bad_day", "not_trading"]
    assert [refusal.code for refusal in await market.send_all(bad)] == codes
    await market.do(issue("R1"), tender("N1", "R1"))
    await market.report({"FARM": -1, "MILL": 1})
    await market.move_to("14:15:01")
    assert (await market.event(DayInvoiced)).prices == {"2021-07": 1800}
    assert await market.refused(override(1801, volatility=30)) == "already_invoiced"
    await market.do(override(1800, volatility=30))
