import json
from collections import Counter

import pytest

from siloclear.draw import DayKeys, verify
from siloclear_allocator.exercise import ExerciseDay, assign
from tests.unit.allocator.exposure_days import CALL, DAY_AFTER, EXPIRY_DAY, MONDAY, PUT, TUESDAY, Day, request

monday, tuesday, expiry, after = map(Day, (MONDAY, TUESDAY, EXPIRY_DAY, DAY_AFTER))
EXERCISED = [monday.start, monday.options(A=5, X=-5), request("A", 2)]


@pytest.mark.parametrize(("series", "long"), [(CALL, 2), (PUT, -2)])
async def test_section_6_early_exercise_creates_futures_at_the_strike(played, series, long):
    seen = await played(monday.start, monday.options(series, A=5, X=-5), request("A", 2, series), monday.close())
    assert seen.options == {("A", series.kind): 3, ("X", series.kind): -3}
    assert seen.futures == {"A": long, "X": -long}
    assert seen.booked == {("A", 3000): long, ("X", 3000): -long}


async def test_section_6_only_a_long_holder_exercises_and_only_what_is_left(played):
    seen = await played(*EXERCISED, request("X", 1), request("B", 1), request("A", 4), request("A", 3))
    answers = [it["refusal"] and it["refusal"]["code"] for it in seen.of("RequestDecided")]
    assert (answers, seen.options) == ([None, "exceeds_long", "exceeds_long", "exceeds_long", None], {})


async def test_section_6_an_abandoned_option_releases_a_writer_and_is_not_exercised_at_expiry(played):
    held = expiry.options(A=5, X=-5)
    seen = await played(expiry.start_flat, held, request("A", 2, abandon=True), expiry.mark(3100), expiry.close())
    assert seen.futures == {"A": 3, "X": -3}


@pytest.mark.parametrize(
    ("series", "mtm", "long"), [(CALL, 3001, 5), (CALL, 3000, 0), (PUT, 3000, 0), (PUT, 2999, -5), (PUT, 3001, 0)]
)
async def test_section_6_what_is_in_the_money_is_exercised_automatically(played, series, mtm, long):
    held = expiry.options(series, A=5, X=-5)
    seen = await played(expiry.start_flat, held, expiry.mark(mtm, None), expiry.close(), after.start)
    assert (seen.futures.get("A", 0), seen.futures.get("X", 0), seen.options) == (long, -long, {})


async def test_expiry_says_what_it_waits_for_and_holds_up_no_close(played):
    steps = [expiry.start_flat, expiry.option_trade("A", "X", 5, 900), expiry.close()]
    seen = await played(*steps)
    assert seen.of("DayAllocated")
    assert [need.split(" on ")[0] for need in seen.waits["moves"]] == [
        "the MTM of WMAZ 2021-09",
        "the WMAZ option positions at the close of trading",
    ]
    seen = await played(*steps, expiry.mark(3100), expiry.end_trading())
    assert (seen.waits, seen.futures) == ({}, {"A": 5, "X": -5})


@pytest.mark.parametrize(("first", "last", "long"), [(3100, 2900, {}), (2900, 3100, {"A": 5, "X": -5})])
async def test_the_latest_mtm_decides_the_expiry_whenever_it_arrives(played, first, last, long):
    steps = [expiry.start_flat, expiry.options(A=5, X=-5), expiry.end_trading(), expiry.mark(first), expiry.close()]
    steps += [after.start, after.end_trading(), after.mark(3000), after.close()]
    results = [await played(*steps[:cut], expiry.mark(last), *steps[cut:]) for cut in (4, 5, 7, 9)]
    for seen in results:
        assert (seen.futures, seen.booked) == (long, {(code, 3000): held for code, held in long.items()})
        assert {day: it for day, it in seen.margins.items() if it} == {
            day: it for day, it in results[0].margins.items() if it
        }


async def test_a_report_that_corrects_the_expiry_reverses_what_was_booked(played):
    steps = [expiry.start_flat, expiry.options(A=5, X=-5), expiry.mark(3100), expiry.close(), expiry.options(A=5, Y=-5)]
    seen = await played(*steps)
    assert [(it["account"], it["contracts"], it["reversal"]) for it in seen.moves[2:]] == [
        ("X", 5, True),
        ("Y", -5, False),
    ]
    assert seen.futures == {"A": 5, "Y": -5}


@pytest.mark.parametrize("cut", [0, 1, 2])
async def test_the_days_own_report_leaves_exercises_out_however_late_it_comes(played, cut):
    rest = [monday.close(), tuesday.start]
    seen = await played(*EXERCISED, *rest[:cut], monday.report(A=10, B=-10), *rest[cut:])
    assert seen.futures == {"A": 12, "B": -10, "X": -2}


async def test_the_next_days_report_holds_exercises_and_the_feed_keeps_them(played):
    steps = [*EXERCISED, monday.close(), tuesday.start]
    assert (await played(*steps, tuesday.report(A=2, X=-2), tuesday.close())).futures == {"A": 2, "X": -2}
    assert (await played(*steps, tuesday.end_trading(), tuesday.close())).futures == {"A": 2, "X": -2}


async def test_an_option_report_does_not_bring_back_what_was_exercised_that_day(played):
    seen = await played(*EXERCISED, monday.options(A=5, X=-5))
    assert seen.options == {("A", "call"): 3, ("X", "call"): -3}


async def test_the_draw_of_writers_is_proved_after_the_close_under_a_secret_of_its_own(played):
    steps = [monday.start, monday.options(A=9, X=-4, Y=-5), request("A", 6)]
    assert "secret" not in json.dumps((await played(*steps)).events)
    seen = await played(*steps, monday.close())
    (proved,) = seen.of("AssignmentProved")
    (proof,) = json.loads(proved["proof"])["proofs"]
    assert verify(proved["proof"].encode()) is None
    assert proof["commitment"] == seen.of("AssignmentCommitted")[0]["commitment"]
    assert proof["secret"] not in vars(DayKeys.derive("abc", "WMAZ", MONDAY)).values()
    writers = {it["pseudonym"]: it["options"] for it in seen.rows("OptionsAssigned", "assignments")[1:]}
    assert Counter(draw["pseudonym"] for draw in proof["draws"]) == writers


def test_a_holder_cannot_choose_the_writer_by_the_size_of_its_request():
    today, drawn = ExerciseDay.starting("abc", "WMAZ", MONDAY), Counter()
    for number in range(100):
        assignments, _ = assign(today.but(requests=number), *request("A", 10), {"A": 20, "X": -15, "Y": -5})
        drawn.update({it.account: it.options for it in assignments})
    assert 210 < drawn["Y"] < 290
