from datetime import date

import pytest

from siloclear.messages.base import Refused
from siloclear.messages.prices import MarkFromSnapshots, SetMark, Snapshot
from tests.unit.pricer.samples import said

DAY, DAY_BEFORE = date(2021, 7, 9), date(2021, 7, 8)
OPTION_EXPIRY = date(2021, 8, 25)
TIMES = ["11:55:21", "11:56:04", "11:57:28", "11:58:29", "11:59:21"]
EARLY_TIMES = [f"11:{minute}:30" for minute in range(10, 15)]
APPENDIX_I = [
    ("1805.00", "1804.00", "1804.80"),
    ("1805.00", "1806.00", "1806.80"),
    ("1806.00", "1805.00", "1805.80"),
    ("1806.00", "1805.50", "1806.50"),
    ("1809.00", "1807.00", "1808.80"),
]
NO_TRADE = (None, None, None)


def given(mtm, day=DAY, **fields):
    return SetMark(**{"product": "WMAZ", "expiry": "2021-12", "day": day, "mtm": mtm} | fields)


def snapshots(quotes=APPENDIX_I, times=TIMES, day=DAY):
    taken = [
        Snapshot(time=time, last=last, bid=bid, offer=offer)
        for time, (last, bid, offer) in zip(times, quotes, strict=False)
    ]
    return MarkFromSnapshots(product="WMAZ", expiry="2021-12", day=day, snapshots=taken)


async def last_mark(pricer, *commands):
    await pricer.handle(*commands)
    return (await said(pricer, "MarkSet"))[-1]["mark"]


async def test_table_in_appendix_i_in_any_order(pricer):
    mark = await last_mark(pricer, snapshots(APPENDIX_I[::-1], TIMES[::-1]))
    assert (mark["mtm"], mark["average"]) == ("1806.00", "1806.28")
    assert [(row["price"], row["method"]) for row in mark["working"]] == [
        ("1804.80", "lower_offer"),
        ("1806.00", "higher_bid"),
        ("1805.80", "lower_offer"),
        ("1806.00", "last_trade"),
        ("1808.80", "lower_offer"),
    ]


async def test_latest_earlier_mtm_stands_in_for_a_trade_and_half_a_rand_goes_up(pricer):
    await pricer.handle(given(1850, DAY_BEFORE, volatility="23.5"), given(1700, date(2021, 7, 7)))
    await pricer.handle(given(1999, date(2021, 7, 12)), given(1600, DAY_BEFORE, expiry="2021-09"))
    bids = [None, "1840.00", "1852.40", "1855.00", "1855.10"]
    mark = await last_mark(pricer, snapshots([(None, bid, None) for bid in bids]))
    assert (mark["mtm"], mark["average"], mark["volatility"]) == ("1853.00", "1852.50", "23.5")
    assert [row["method"] for row in mark["working"]] == ["previous_mtm"] * 2 + ["higher_bid"] * 3


async def test_previous_mtm_is_not_used_after_the_days_first_trade(pricer):
    quotes = [NO_TRADE, (1900, None, None), NO_TRADE, NO_TRADE, NO_TRADE]
    assert (await last_mark(pricer, given(1800, DAY_BEFORE), snapshots(quotes)))["mtm"] == "1880.00"


async def test_volatility_carries_over_until_another_is_given(pricer):
    await pricer.handle(given(1, DAY_BEFORE, volatility=25), given(1), given(1, OPTION_EXPIRY, volatility=30))
    assert [event["mark"]["volatility"] for event in await said(pricer, "MarkSet")] == ["25", "25", "30"]


@pytest.mark.parametrize(
    "command",
    [
        snapshots(times=EARLY_TIMES, day=OPTION_EXPIRY),
        snapshots(times=["11:55:00", *TIMES[1:4], "11:59:59.999"]),
        snapshots(times=["09:55:21Z", *TIMES[1:]]),
    ],
    ids=["option expiry day", "edges of the window", "another zone"],
)
async def test_snapshots_in_their_minutes_are_taken(pricer, command):
    assert (await last_mark(pricer, command))["mtm"] == "1806.00"


@pytest.mark.parametrize(
    ("command", "code"),
    [
        (given(0), "price_not_positive"),
        (given(-1), "price_not_positive"),
        (snapshots([(1805, 0, None)] * 5), "price_not_positive"),
        (snapshots([("0.20", None, None)] * 5), "price_not_positive"),
        (given(1, volatility=0), "volatility_not_positive"),
        (given(1, open_interest=-1), "bad_open_interest"),
        (given(1, product="YMAZ"), "wrong_product"),
        (snapshots([]), "snapshots_not_one_a_minute"),
        (snapshots(times=TIMES[:4]), "snapshots_not_one_a_minute"),
        (snapshots(APPENDIX_I * 2, [*TIMES, "11:59:30"]), "snapshots_not_one_a_minute"),
        (snapshots(times=["11:56:59", *TIMES[1:]]), "snapshots_not_one_a_minute"),
        (snapshots(times=["11:54:59", *TIMES[1:]]), "snapshots_not_one_a_minute"),
        (snapshots(times=[*TIMES[:4], "12:00:00"]), "snapshots_not_one_a_minute"),
        (snapshots(times=EARLY_TIMES), "snapshots_not_one_a_minute"),
        (snapshots(day=OPTION_EXPIRY), "snapshots_not_one_a_minute"),
        (snapshots([(1805, 1806, 1805)] * 5), "crossed_snapshot"),
        (snapshots([NO_TRADE] * 5), "no_previous_mtm"),
    ],
)
async def test_bad_price_is_refused_by_name(pricer, command, code):
    with pytest.raises(Refused) as refused:
        await pricer.handle(command)
    assert refused.value.refusal.code == code


async def test_mark_can_be_repeated_but_not_changed(pricer):
    await pricer.handle(given(1806, volatility=25))
    await pricer.handle(given("1806.00"), given(1806, volatility="25.0"), snapshots())
    for other in (given(1807), given(1806, volatility=26), snapshots([(1900, None, None)] * 5)):
        with pytest.raises(Refused, match="already_marked"):
            await pricer.handle(other)
    assert len(await said(pricer, "MarkSet")) == 1
