from collections import Counter
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siloclear.draw import DayKeys, proofs_to_json, prove, verify
from siloclear.draw.keys import RandomNumbers
from siloclear.draw.pool import Pool, chances_of
from siloclear.draw.procedure import draw_parcels
from tests.unit.draw import second_implementation
from tests.unit.draw.samples import DAY, SECRET, entrants, inputs, rules

JSE_LONGS = [250, 52, 260, 100]


def winner(longs, parcel, up_to, **changes):
    (draw,) = draw_parcels(entrants(longs), [parcel], rules(**changes), up_to)
    return longs[int(draw.pseudonym, 16)]


def test_the_jse_example_has_2_4_10_and_10_chances_and_15_picks_the_holder_of_250():
    assert [chances_of(held, rules()) for held in (52, 100, 250, 260)] == [2, 4, 10, 10]
    assert Pool([(str(held), held) for held in JSE_LONGS], rules()).chances(52) == 26
    picked = {n: winner(JSE_LONGS, 52, lambda _, n=n: n, unit="notice") for n in range(1, 27)}
    assert picked[15] == 250
    assert list(picked.values()) == [52] * 2 + [100] * 4 + [250] * 10 + [260] * 10


@pytest.mark.parametrize(
    ("chances", "parcel", "weights"),
    [
        ("per_constant", 3, {3: 1, 52: 2, 100: 4, 250: 10, 260: 10}),
        ("per_constant", 53, {100: 4, 250: 10, 260: 10}),
        ("proportional", 4, {52: 52, 100: 100, 250: 250, 260: 260}),
        ("equal", 1, {3: 1, 52: 1, 100: 1, 250: 1, 260: 1}),
    ],
)
def test_frequencies_follow_the_chances(chances, parcel, weights):
    numbers, rounds = RandomNumbers(SECRET), 3_000
    won = Counter(winner([*JSE_LONGS, 3], parcel, numbers.up_to, chances=chances) for _ in range(rounds))
    due = {held: rounds * weight / sum(weights.values()) for held, weight in weights.items()}
    assert won.keys() == due.keys()
    # Chi-squared with four degrees of freedom passes 18.5 once in a thousand.
    assert sum((won[held] - due[held]) ** 2 / due[held] for held in due) < 18.5


PIECES = {
    "a receipt goes whole to a long at least that large": ("receipt", [3, 10, 9], 10, [10]),
    "a receipt too large for any long goes contract by contract": ("receipt", [12, 12], 20, [1] * 20),
    "a notice goes whole": ("notice", [52, 10], 52, [52]),
    "a notice too large goes in tens, and the rest singly": ("notice", [20, 20], 32, [10, 10, 10, 1, 1]),
    "tens that no long can take go singly": ("notice", [13, 9], 21, [10] + [1] * 11),
    "a created long takes nothing whole while others have any left": ("receipt", [2, (0, 9)], 5, [1] * 5),
    "a created long takes a receipt whole once the others are used up": ("receipt", [0, (0, 9)], 5, [5]),
    "a huge position is no harder": ("notice", [10**8, 10**8 - 1], 10**8, [10**8]),
}


@pytest.mark.parametrize(("unit", "longs", "parcel", "pieces"), PIECES.values(), ids=PIECES)
def test_pieces(unit, longs, parcel, pieces):
    assert [draw.contracts for draw in prove(inputs(longs, [parcel], unit=unit), SECRET).draws] == pieces


def test_chances_shrink_with_the_position():
    assert [draw.chances for draw in prove(inputs([75], [10] * 7), SECRET).draws] == [3, 2, 2, 1, 1, 1, 1]


def test_created_longs_enter_only_when_the_others_are_used_up():
    draws = prove(inputs([(0, 900), 2, 1], [1] * 5), SECRET).draws
    assert [int(draw.pseudonym, 16) == 0 for draw in draws] == [False, False, False, True, True]


def test_blocks_that_would_favour_low_numbers_are_passed_over():
    # Without rejection, half of these numbers would fall in the lowest third.
    highest, numbers, blocks = 3 * 2**254, RandomNumbers(SECRET), second_implementation.blocks(SECRET)
    drawn = [numbers.up_to(highest) for _ in range(3_000)]
    assert drawn == [second_implementation.random_number(blocks, highest) for _ in drawn]
    assert 900 < sum(number <= highest // 3 for number in drawn) < 1_100


def test_every_seed_product_and_day_has_its_own_secret_and_pseudonyms():
    days = [
        DayKeys.derive(seed, product, day)
        for seed in ("1", "01", "abc")
        for product in ("WMAZ", "YMAZ")
        for day in (DAY, DAY + timedelta(days=1))
    ]
    assert len({key for keys in days for key in (keys.secret, keys.pseudonym_key)}) == 24
    assert len({keys.pseudonym("MILL") for keys in days}) == 12
    assert days[0] == DayKeys.derive("1", "WMAZ", DAY)


@settings(derandomize=True, max_examples=120, deadline=None, database=None)
@given(
    longs=st.lists(st.tuples(st.integers(0, 8) | st.integers(0, 130), st.integers(0, 20)), max_size=12),
    parcels=st.lists(st.integers(1, 4) | st.integers(1, 70), max_size=25),
    unit=st.sampled_from(["receipt", "notice"]),
    chances=st.sampled_from(["per_constant", "proportional", "equal"]),
    constant=st.sampled_from([3, 25]),
)
def test_a_second_implementation_repeats_every_draw(longs, parcels, unit, chances, constant):
    while sum(parcels) > sum(map(sum, longs)):
        parcels.pop()
    proof = prove(inputs(longs, parcels, unit=unit, chances=chances, constant=constant), SECRET)
    content = proofs_to_json([proof])
    assert second_implementation.is_as_committed(content)
    assert verify(content) is None
