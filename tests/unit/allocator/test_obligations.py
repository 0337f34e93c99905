import random
from datetime import date
from decimal import Decimal

import pytest

from siloclear.messages.invoices import DayInvoiced
from siloclear.messages.market import Phase, PhaseBegan
from siloclear.messages.prices import Mark, MarkSet
from siloclear.messages.settlement import Settlement, SettlementsChanged
from siloclear.rulebook import load_rulebook
from siloclear.rulebook.loading import BadRules
from tests.unit.allocator.samples import AT, DAY, JULY
from tests.unit.allocator.test_service import ACCOUNTS, TENDER, closes, of_type, play, report, start

CLOSE = [*ACCOUNTS, start(), TENDER, *report(1, A=-5, X=5), *closes(1)]
INVOICED = DayInvoiced(product="WMAZ", day=DAY, invoices=3, prices={JULY: Decimal(3010)})
MARKED = MarkSet(mark=Mark(product="WMAZ", expiry=JULY, day=DAY, mtm=3000, source="given"))
DAY_AFTER_DELIVERY = PhaseBegan(day=date(2021, 7, 7), phase=Phase.START, at=AT)


def settlement(invoice, tons, status):
    standing = Settlement(
        invoice=invoice,
        kind="assignment",
        account="X",
        clearing_member="C",
        product="WMAZ",
        expiry=JULY,
        notice_date=DAY,
        delivery_date=date(2021, 7, 6),
        tons=tons,
        status=status,
        **dict.fromkeys(("total", "fee", "credited", "paid"), 0),
    )
    return SettlementsChanged(settlements=(standing,))


def outcome(events):
    changes = [position for event in of_type("DeliveryPositionsChanged", events) for position in event["positions"]]
    moves = [move for event in of_type("PositionsMoved", events) for move in event["moves"]]
    return (
        {position["account"]: (position["status"], position["price"]) for position in changes},
        [(move["number"], move["account"], move["contracts"], move["price"]) for move in moves],
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("second", "buyer"), [("overdue", "held"), ("cancelled", "released")])
async def test_the_invoicers_price_and_every_invoice_count_in_any_order_of_arrival(tmp_path, seed, second, buyer):
    chance = random.Random(seed)
    first = [settlement("WMAZ2", 300, status) for status in ("due", "paid", "released")]
    messages = [*CLOSE, INVOICED, *first, settlement("WMAZ3", 200, second)]
    for independent in (MARKED, DAY_AFTER_DELIVERY):
        messages.insert(chance.randint(0, len(messages)), independent)
    batches = [[message] for message in messages] if seed % 2 else [messages]
    assert outcome(await play(tmp_path / "store", *batches)) == (
        {"A": ("released", "3010"), "X": (buyer, "3010")},
        [(1, "A", 5, "3010"), (2, "X", -5, "3010")],
    )


def rules_with(tmp_path, text):
    (tmp_path / "rules.toml").write_text(text)
    return load_rulebook(tmp_path / "rules.toml").figures


def test_margins_are_dated_and_a_product_without_its_own_has_the_default(tmp_path):
    figures = rules_with(tmp_path, "[margins]\nWMAZ.initial.2030-01-01 = 27500.50\ndefault.raised = 7")
    initial = figures.margin("WMAZ").initial
    assert (initial.on(DAY), initial.on(date(2030, 1, 1))) == (25_000, Decimal("27500.50"))
    assert figures.margin("OATS").raised.on(DAY) == 7


def test_a_margin_for_a_misspelt_product_is_an_error(tmp_path):
    with pytest.raises(BadRules, match=r"margins\.WMAS is for no product"):
        rules_with(tmp_path, "[margins]\nWMAS = { initial = 1, raised = 2 }")
