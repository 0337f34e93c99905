from datetime import timedelta

import pytest
from hypothesis import given as for_all
from hypothesis import strategies as some

from siloclear.messages.market_data import FeedWasDown, FutureTraded, MarketDataEnded
from siloclear_pricer.snapshots import reading, snapshots_at
from siloclear_pricer.store import reading_key
from siloclear_registry.snapshot_draw import instants
from tests.unit.pricer.samples import (
    DECEMBER,
    DRAWN,
    FRIDAY,
    SEPTEMBER,
    THURSDAY,
    at,
    bands,
    given,
    marks,
    option_traded,
    overridden,
    quoted,
    said,
    traded,
)

ENDED = MarketDataEnded(day=FRIDAY)
APPENDIX_I = [
    traded("09:30", "1805.00"),
    quoted("11:55:21", "1804.00", "1804.80"),
    quoted("11:55:21.001", "1806.00", "1806.80"),
    traded("11:57:00", "1806.00"),
    quoted("11:57:00", "1805.00", "1805.80"),
    quoted("11:58:00", "1805.50", "1806.50"),
    traded("11:59:00", "1809.00"),
    quoted("11:59:00", "1807.00", "1808.80"),
    traded("11:59:22", "1900.00"),
]


def test_snapshot_is_at_one_random_instant_in_each_of_the_last_five_minutes():
    days = [instants("secret", at("11:55") + timedelta(days=number)) for number in range(200)]
    assert {tuple(f"{it:%H:%M}" for it in day) for day in days} == {("11:55", "11:56", "11:57", "11:58", "11:59")}
    assert {it.second for day in days for it in day} == set(range(60))
    assert instants("secret", at("11:55")) == days[0] != instants("another", at("11:55"))


@pytest.mark.parametrize("feed", [APPENDIX_I, APPENDIX_I[::-1]], ids=["in order", "out of order"])
async def test_feed_gives_the_table_in_appendix_i(pricer, feed):
    await pricer.play(feed, [DRAWN])
    mark = (await marks(pricer))[SEPTEMBER]
    assert [row["price"] for row in mark["working"]] == ["1804.80", "1806.00", "1805.80", "1806.00", "1808.80"]
    assert mark["mtm"] == "1806.00"


@for_all(some.lists(some.tuples(some.integers(-20, 1200), some.booleans(), some.integers(1, 9)), max_size=60))
def test_feed_that_is_kept_gives_the_same_snapshots_as_the_whole_feed(ticks):
    opens, kept, feed = at("11:55"), {}, []
    for number, (quarters, is_trade, price) in enumerate(sorted(ticks)):
        clock = (opens + timedelta(seconds=quarters / 4, microseconds=number)).time().isoformat()
        feed.append(traded(clock, price) if is_trade else quoted(clock, price, None))
        kept[reading_key(reading(feed[-1], opens))] = reading(feed[-1], opens)
    for instant, snapshot in zip(DRAWN.instants, snapshots_at(DRAWN.instants, list(kept.values())), strict=True):
        last = bid = None
        for seen in (seen for seen in feed if seen.at <= instant):
            last, bid = (seen.price, bid) if isinstance(seen, FutureTraded) else (last, seen.bid)
        assert (snapshot.last, snapshot.bid) == (last, bid)


async def test_contract_with_no_data_takes_its_previous_mtm_unless_it_has_expired(pricer):
    await pricer.handle(given(1850, THURSDAY, DECEMBER), given(1700, THURSDAY, "2021-06"), *APPENDIX_I, DRAWN)
    assert {expiry: it["mtm"] for expiry, it in (await marks(pricer)).items()} == {
        SEPTEMBER: "1806.00",
        DECEMBER: "1850.00",
    }


async def test_silent_futures_feed_marks_nothing(pricer):
    await pricer.handle(given(1850, THURSDAY), option_traded(40, 30), DRAWN, ENDED)
    assert (await marks(pricer), await said(pricer, "MarkFailed")) == ({}, [])


@pytest.mark.parametrize(
    ("feed", "code"),
    [
        ([traded("10:00", 1800), quoted("11:56:04", 1801, 1800), quoted("11:56:05", 1799, 1800)], "crossed_snapshot"),
        ([traded("10:00", 1800), FeedWasDown(product="WMAZ", since=at("11:57"), at=at("11:58"))], "missing_snapshot"),
    ],
)
async def test_missing_or_crossed_snapshot_is_reported_and_the_last_good_mark_stays(pricer, feed, code):
    await pricer.handle(given(1790, THURSDAY), *feed, DRAWN, ENDED)
    (failure,) = await said(pricer, "MarkFailed")
    assert (failure["refusal"]["code"], len(failure["snapshots"]), await marks(pricer)) == (code, 5, {})
    await pricer.handle(given(1850, expiry=DECEMBER))
    assert (await bands(pricer))[SEPTEMBER]["reference"] == "1790.00"


async def test_cross_or_outage_between_the_instants_does_no_harm(pricer):
    outage = FeedWasDown(product="WMAZ", since=at("11:57:29"), at=at("11:58:28"))
    await pricer.handle(*APPENDIX_I, quoted("11:56:30", 1900, 1700), outage, DRAWN)
    assert (await marks(pricer))[SEPTEMBER]["mtm"] == "1806.00"


async def test_one_contracts_failure_leaves_the_others_marked(pricer):
    await pricer.handle(*APPENDIX_I, quoted("11:00", 1800, 1900, DECEMBER), DRAWN)
    assert [(it["expiry"], it["refusal"]["code"]) for it in await said(pricer, "MarkFailed")] == [
        (DECEMBER, "no_previous_mtm")
    ]
    assert list(await marks(pricer)) == [SEPTEMBER]


async def test_given_mtm_stands_against_the_feed_and_still_gains_its_volatility(pricer):
    await pricer.handle(given(1810), *APPENDIX_I, option_traded(40, 30), DRAWN, ENDED)
    mark = (await marks(pricer))[SEPTEMBER]
    assert (mark["mtm"], mark["source"], mark["volatility"]) == ("1810.00", "given", "30.00")


async def test_volatility_waits_for_an_mtm_that_comes_after_the_close(pricer):
    await pricer.play([option_traded(25, 30)], [option_traded(25, 32), DRAWN, ENDED], [given(1810)])
    assert (await marks(pricer))[SEPTEMBER]["volatility"] == "31.00"


async def test_given_volatility_stands_against_the_feed(pricer):
    await pricer.handle(given(1810, volatility=22), option_traded(40, 30), DRAWN, ENDED)
    assert (await marks(pricer))[SEPTEMBER]["volatility"] == "22"


@pytest.mark.parametrize(("mtm", "volatility"), [(1890, "25"), (1889, "40.00")])
async def test_mtm_at_its_limit_leaves_out_the_days_premium_trades(pricer, mtm, volatility):
    await pricer.handle(given(1790, THURSDAY, volatility=25), given(mtm), option_traded(40, 40, strike=1900), ENDED)
    assert (await marks(pricer))[SEPTEMBER]["volatility"] == volatility


async def test_stored_feed_stays_small_and_goes_when_the_day_is_marked(pricer):
    count = "SELECT (SELECT count(*) FROM readings), (SELECT count(*) FROM traded)"
    await pricer.handle(*(it for n in range(60) for it in (traded(f"10:{n:02}", 1800), option_traded(1, 20 + n))))
    assert await pricer.sql(count) == [(1, 1)]
    await pricer.handle(DRAWN, traded("11:59:59", 1800), ENDED)
    assert await pricer.sql(count) == [(0, 0)]


async def test_override_keeps_the_working_and_moves_the_band_and_the_premiums(pricer):
    await pricer.handle(*APPENDIX_I, option_traded(40, 25), DRAWN, ENDED, overridden(1820), overridden(1830))
    mark, band = (await marks(pricer))[SEPTEMBER], (await bands(pricer))[SEPTEMBER]
    assert (mark["mtm"], mark["source"], mark["original_mtm"], mark["average"]) == (
        "1830",
        "override",
        "1806.00",
        "1806.28",
    )
    assert ([it["mtm"] for it in mark["overrides"]], len(mark["working"])) == (["1820", "1830"], 5)
    assert (band["lower"], band["upper"]) == ("1730", "1930")
    assert [it["prices"][0]["mtm"] for it in await said(pricer, "OptionsPriced")] == ["1806.00", "1820", "1830"]


async def test_override_before_the_snapshots_has_the_last_word(pricer):
    await pricer.handle(overridden(1820), *APPENDIX_I, DRAWN)
    assert (await marks(pricer))[SEPTEMBER]["mtm"] == "1820"
