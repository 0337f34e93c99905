import pytest

from siloclear.draw import DayKeys, proofs_to_json
from siloclear.messages.base import Refused
from tests.unit.allocator.samples import (
    AUCTION,
    AUGUST,
    BOOK,
    DAY,
    JULY,
    PER_NOTICE,
    bid,
    close,
    july,
    lodged,
    notice,
    trade,
)

R, S, T = lodged("R", 5), lodged("S", 3), lodged("T", 2)
LAST_NOTICE_DAY = BOOK.but(order_expiry=AUGUST)


def in_words(allocation):
    refusals = [
        f"{getattr(refused, 'notice', None) or refused.order} {refused.refusal.code}" for refused in allocation.refusals
    ]
    lots = [f"{lot.delivered_as} {lot.buyer} {lot.contracts} {lot.method} {lot.premium}" for lot in allocation.lots]
    return "; ".join(refusals + lots)


RULES = {
    "notices use the short in the order accepted, and a refused one uses none": (
        (BOOK, july(A=-7, X=7), notice(3, "A", T), notice(2, "A", S), notice(1, "A", R)),
        "N2 exceeds_short; R X 5 random 0.00; T X 2 random 0.00",
    ),
    "a short in another month does not count": (
        (BOOK, {("A", AUGUST): -5, ("X", JULY): 5}, notice(1, "A", R)),
        "N1 exceeds_short",
    ),
    "a notice is checked in full, and its trades stand when it is refused": (
        (BOOK, july(A=-4, X=4), notice(1, "A", R), trade("A", "Y", R, 2), bid("X", 3, 9)),
        "N1 exceeds_short; R~1 Y 2 basis 30.00",
    ),
    "an EFP needs what is left of the buyer's long": (
        (BOOK, july(A=-8, X=7, Y=1), notice(1, "A", R, efp="X"), notice(2, "A", S, efp="X")),
        "N2 exceeds_long; R X 5 efp 7.50",
    ),
    "an EFP's premium is settled outside in the auction's time, and no bid takes its receipts": (
        (AUCTION, july(A=-9, X=5, Y=4), notice(1, "A", R, efp="X"), bid("Y", 4, 9)),
        "R X 5 efp 0.00",
    ),
    "what a long took by EFP is not in the draw": (
        (BOOK, july(A=-8, X=5, Y=3), notice(1, "A", S), notice(2, "A", R, efp="X")),
        "R X 5 efp 7.50; S Y 3 random 0.00",
    ),
    "what was sold before the notice is taken off once": (
        (BOOK, july(A=-3, X=3), trade("A", "Y", R, 2), notice(1, "A", lodged("R", 5, sold=2))),
        "R~1 Y 2 basis 30.00; R~2 X 3 random 0.00",
    ),
    "one buyer of a whole receipt keeps its number, whatever the methods": (
        (BOOK, july(A=-5, X=5), notice(1, "A", R), trade("A", "X", R, 1), bid("X", 2, 9)),
        "R X 1 basis 30.00; R X 2 bid 9.00; R X 2 random 0.00",
    ),
    "pieces are numbered on from earlier splits, one for each buyer": (
        (
            BOOK,
            july(A=-5, X=5),
            notice(1, "A", lodged("R", 5, pieces=2)),
            *(bid("X", 1, 9), bid("Y", 1, 8)),
        ),
        "R~3 X 1 bid 9.00; R~4 Y 1 bid 8.00; R~3 X 3 random 0.00",
    ),
    "a buyer's invoiced and uninvoiced parts get different numbers": (
        (
            BOOK,
            july(A=-5, X=5),
            trade("A", "X", R, 2),
            notice(1, "A", lodged("R", 5, sold=2), efp="X", invoiced=False),
        ),
        "R~1 X 3 efp 7.50; R~2 X 2 basis 30.00",
    ),
    "a bid takes its own silo's receipts in tender order, but never the bidder's own": (
        (
            BOOK,
            july(A=-5, B=-6, X=11),
            *(notice(1, "A", R), notice(2, "B", lodged("E", 1, "Attie"), S, T)),
            *(bid("A", 4, 9), bid("Y", 6, 8)),
        ),
        "S A 3 bid 9.00; T~1 A 1 bid 9.00; T~2 Y 1 bid 8.00; R Y 5 bid 8.00; E X 1 random 0.00",
    ),
    "a bid in the book is not capped by the long": (
        (BOOK, july(A=-5, X=1, Y=4), notice(1, "A", R), bid("X", 5, 9)),
        "R X 5 bid 9.00",
    ),
    "an auction bid is capped by what an EFP left of the long": (
        (AUCTION, july(A=-8, X=4, Y=4), notice(1, "A", R), notice(2, "A", S, efp="X"), bid("X", 5, 9)),
        "S X 3 efp 0.00; R~1 X 1 bid 9.00; R~2 Y 4 random 0.00",
    ),
    "an auction bid with no long is refused": (
        (AUCTION, july(A=-5, B=-1, X=6), notice(1, "A", R), bid("Y", 5, 9), bid("B", 1, 8)),
        "B9 no_long_position; B8 no_long_position; R X 5 random 0.00",
    ),
    "on last notice day bids take nothing, and trades leave the expiring long alone": (
        (
            LAST_NOTICE_DAY,
            july(A=-3, X=3),
            trade("A", "X", R, 2, expiry=AUGUST),
            *(notice(1, "A", lodged("R", 5, sold=2)), bid("Y", 3, 9)),
        ),
        "R~1 X 2 basis 30.00; R~2 X 3 random 0.00",
    ),
    "a notice drawn whole takes all its receipts to one long": (
        (PER_NOTICE, july(A=-19, X=10, Y=9), notice(1, "A", R, S, T)),
        "R X 5 random 0.00; S X 3 random 0.00; T X 2 random 0.00",
    ),
    "a seller that lacked the short draws what the other longs cannot": (
        (BOOK, july(A=-5, X=5), notice(1, "A", R), trade("B", "X", S, 3)),
        "S X 3 basis 30.00; R~1 X 2 random 0.00; R~2 B 3 random 0.00",
    ),
    "a seller that is the only long left draws its own receipt": (
        (BOOK, july(A=-5, X=5), notice(1, "A", R), trade("A", "X", S, 3)),
        "S X 3 basis 30.00; R~1 X 2 random 0.00; R~2 A 3 random 0.00",
    ),
}


@pytest.mark.parametrize(("day", "result"), RULES.values(), ids=RULES)
def test_rule(day, result):
    assert in_words(close(*day)) == result


def test_the_table_of_notice_a1229_with_its_last_row_corrected():
    silos = {"Middelburg": [10, 10], "Pan": [10] * 3, "Bultfontein": [10] * 3, "Leeudoringstad": [6]}
    notices = [
        notice(number, "SHORT", *[lodged(f"{silo}{n}", size, silo) for n, size in enumerate(sizes)])
        for number, (silo, sizes) in enumerate(silos.items(), 1)
    ]
    table = [
        (bid("ABC199", 10, 55, "Middelburg"), 10),
        (bid("ABC199", 6, 40, "Middelburg"), 6),
        (bid("ABC199", 30, 39, "Pan"), 30),
        (bid("XYZ999", 20, 10, "Middelburg"), 4),
        (bid("CDC899", 4, 5, "Pan"), 0),
        (bid("ABC199", 25, 3, "Bultfontein"), 4),
        (bid("CDC899", 5, 2, "Leeudoringstad"), 5),
    ]
    positions = july(SHORT=-86, ABC199=50, XYZ999=15, CDC899=10, REST=11)
    allocation = close(PER_NOTICE, positions, *notices, *[left for left, _ in table])
    for left, matched in table:
        assert sum(lot.contracts for lot in allocation.lots if lot.bid == left.order) == matched
    assert allocation.positions == {}


def test_a_trade_without_positions_creates_an_opposite_pair_in_its_own_month():
    after = close(LAST_NOTICE_DAY, july(A=-1, X=1), trade("A", "X", R, 2, expiry=AUGUST)).positions
    assert after == july(A=-1, X=1) | {("A", AUGUST): 2, ("X", AUGUST): -2}


def test_longs_that_cannot_take_the_tenders_block_the_close_and_are_not_named():
    with pytest.raises(Refused) as raised:
        close(BOOK, july(A=-5, MILL=4), notice(1, "A", R))
    refusal = raised.value.refusal
    assert refusal.code == "longs_too_few"
    assert "4 of the 5" in refusal.reason
    assert "MILL" not in refusal.reason


def test_a_refused_efp_tells_the_seller_nothing_of_the_buyers_position():
    refusals = [close(BOOK, july(A=-5, X=held), notice(1, "A", R, efp="X")).refusals for held in (-9, 0, 4)]
    assert refusals[0] == refusals[1] == refusals[2] != []


def test_the_proof_names_no_one_and_its_order_changes_with_the_keys():
    positions, orders = july(SELLER=-5, **{f"MILL{n}": 5 for n in range(9)}), set()
    for seed in "123":
        keys = DayKeys.derive(seed, "WMAZ", DAY)
        allocation = close(BOOK, positions, notice(1, "SELLER", R), keys=keys)
        content = proofs_to_json([allocation.proof]).decode()
        assert not any(private in content for private in ("MILL", "SELLER", keys.pseudonym_key))
        accounts = {known.pseudonym: known.account for known in allocation.pseudonyms}
        orders.add(tuple(accounts[long.pseudonym] for long in allocation.proof.inputs.longs))
    assert len(orders) == 3


def test_with_nothing_to_draw_the_proof_shows_no_positions():
    assert close(BOOK, july(A=-9, X=9), notice(1, "A", R, efp="X")).proof.inputs.longs == ()


def test_a_receipt_is_never_delivered_twice():
    with pytest.raises(AssertionError, match="R is delivered twice"):
        close(BOOK, july(A=-10, X=10), notice(1, "A", R), notice(2, "A", R))


def test_fills_of_one_bid_stay_apart_when_the_receipt_was_valued_again_between_them():
    first = lodged("1", 3)
    fills = (first, 1), (first.but(location_differential=first.location_differential + 50, contracts=2), 2)
    lots = close(BOOK, {}, *(trade("S", "B", *fill) for fill in fills)).lots
    assert [(lot.receipt, lot.contracts) for lot in lots] == list(fills)
