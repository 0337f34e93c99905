import random
import weakref

import pyorderbook
import pytest

from siloclear_orderbook.book import FEWEST_SWEPT, Book, Entry
from tests.unit.orderbook.naive_book import NaiveBook, NaiveOrder


class Named(Entry):
    def __init__(self, name, *terms):
        super().__init__(*terms)
        self.name = name


def submit(book, entry):
    return [(resting.name, contracts, resting.premium) for resting, contracts in book.submit(entry)]


# An order is "account side contracts premium". A trade is (resting order, contracts, premium).
RULES = {
    "orders that do not cross rest": (["A offer 5 20", "B bid 5 19"], [], {0: 5, 1: 5}),
    "equal premiums trade": (["A offer 5 20", "B bid 5 20"], [(0, 5, 20)], {}),
    "a premium of nothing trades": (["A bid 5 0", "B offer 5 0"], [(0, 5, 0)], {}),
    "a bid pays the resting premium": (["A offer 5 20", "B bid 2 30"], [(0, 2, 20)], {0: 3}),
    "an offer gets the resting premium": (["A bid 2 30", "B offer 5 20"], [(0, 2, 30)], {1: 3}),
    "the lowest offer goes first": (["A offer 1 21", "B offer 1 20", "C bid 1 30"], [(1, 1, 20)], {0: 1}),
    "the highest bid goes first": (["A bid 1 20", "B bid 1 21", "C offer 1 0"], [(1, 1, 21)], {0: 1}),
    "a part fill keeps its place": (
        ["A bid 2 20", "B bid 2 20", "C offer 1 20", "C offer 2 20"],
        [(0, 1, 20), (0, 1, 20), (1, 1, 20)],
        {1: 1},
    ),
    "an order stops at its limit": (
        ["A offer 1 20", "B offer 1 22", "C bid 3 21"],
        [(0, 1, 20)],
        {1: 1, 2: 2},
    ),
    "meeting its own account ends an order, and earlier fills stand": (
        ["B offer 1 20", "A offer 1 21", "C offer 1 21", "A bid 3 21"],
        [(0, 1, 20)],
        {1: 1, 2: 1},
    ),
    "an own order beyond the limit is no self-trade": (["A offer 1 21", "A bid 1 20"], [], {0: 1, 1: 1}),
}


@pytest.mark.parametrize(("orders", "trades", "left"), RULES.values(), ids=RULES)
def test_matching_rule(orders, trades, left):
    book = Book()
    entries = [
        Named(name, account, side == "bid", int(premium), int(contracts))
        for name, (account, side, contracts, premium) in enumerate(map(str.split, orders))
    ]
    assert [trade for entry in entries for trade in submit(book, entry)] == trades
    assert {entry.name: entry.remaining for entry in entries if entry.rests} == left
    assert len(book) == len(left)


@pytest.mark.parametrize("premiums", [3, 40, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_book_agrees_trade_for_trade_with_pyorderbook(seed, premiums):
    chance, ours, theirs = random.Random(seed), Book(), pyorderbook.Book()
    placed, names, traded, cancelled = [], {}, 0, 0
    for name in range(3000):
        if placed and chance.random() < 0.2:
            entry, order = chance.choice(placed[-50:])
            rested = theirs.get_order(order.id) is not None
            assert ours.cancel(entry) == rested
            if rested:
                theirs.cancel(order)
                cancelled += 1
            continue
        is_bid, premium, contracts = chance.random() < 0.5, chance.randrange(premiums), chance.randint(1, 20)
        entry = Named(name, f"account {name}", is_bid, premium, contracts)
        order = (pyorderbook.bid if is_bid else pyorderbook.ask)("WMAZ", premium, contracts)
        placed.append((entry, order))
        names[order.id] = name
        expected = [(names[t.standing_order_id], t.fill_quantity, t.fill_price) for t in theirs.match(order).trades]
        assert submit(ours, entry) == expected
        traded += len(expected)
    assert {e.name: e.remaining for e, _ in placed if e.rests} == {
        names[key]: order.quantity for key, order in theirs.order_map.items()
    }
    assert traded > 1000
    assert cancelled > 50


@pytest.mark.parametrize("seed", range(6))
def test_book_agrees_with_the_naive_book_through_self_trades_cancels_and_reductions(seed):
    chance, ours, naive = random.Random(seed), Book(), NaiveBook()
    entries, self_trades = {}, 0
    for name in range(3000):
        # Waves of cancels, so that sweeps happen while other orders rest.
        if naive.resting and chance.random() < (0.8 if name % 600 > 400 else 0.1):
            order = chance.choice(naive.resting)
            if chance.random() < 0.8:
                assert ours.cancel(entries[order.name])
                naive.cancel(order.name)
            else:
                contracts = chance.randint(1, order.remaining)
                ours.reduce(entries[order.name], contracts)
                naive.reduce(order.name, contracts)
            continue
        is_bid = chance.random() < 0.5
        terms = (
            chance.choice("ABCD"),
            is_bid,
            chance.randrange(30) + (0 if is_bid else 18),
            chance.randint(1, 9),
        )
        entry = entries[name] = Named(name, *terms)
        assert submit(ours, entry) == naive.submit(NaiveOrder(name, *terms))
        assert len(ours) == len(naive.resting)
        self_trades += entry.remaining > 0 and not entry.rests
    assert [(e.name, e.remaining) for e in entries.values() if e.rests] == [
        (order.name, order.remaining) for order in naive.resting
    ]
    assert self_trades > 20


@pytest.mark.parametrize("premiums", [1, 10_000])
def test_cancelled_orders_are_not_kept(premiums):
    book, alive = Book(), weakref.WeakSet()
    book.submit(Named("best", "A", True, 20_000, 1))
    for name in range(10_000):
        entry = Named(name, "A", True, name % premiums, 1)
        alive.add(entry)
        book.submit(entry)
        book.cancel(entry)
    assert len(alive) <= FEWEST_SWEPT
    assert submit(book, Named("offer", "B", False, 0, 5)) == [("best", 1, 20_000)]
