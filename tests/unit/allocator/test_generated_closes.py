import random
from collections import Counter, defaultdict

import pytest

from siloclear.draw import proofs_to_json, verify
from tests.unit.allocator.samples import AUCTION, BOOK, PER_NOTICE, bid, close, july, lodged, notice, trade
from tests.unit.draw import second_implementation

ACCOUNTS, SILOS = "ABCDEF", ("Pan", "Attie")


def generated(rules, chance):
    held = {account: chance.randint(-25, 25) for account in ACCOUNTS[1:]}
    held["A"] = -sum(held.values())
    notices, trades = [], []
    for number in range(1, chance.randint(1, 14)):
        seller = chance.choice(ACCOUNTS)
        others = ACCOUNTS.replace(seller, "")
        receipts = [
            lodged(f"R{number}-{n}", chance.randint(1, 10), chance.choice(SILOS)) for n in range(chance.randint(1, 3))
        ]
        if rules.premiums == "order_book" and chance.random() < 0.6:
            sold = chance.randint(1, receipts[0].contracts)
            trades.append(trade(seller, chance.choice(others), receipts[0], sold, number=number))
        efp = chance.choice(others) if chance.random() < 0.2 else None
        notices.append(notice(number, seller, *receipts, efp=efp))
    bids = [
        bid(chance.choice(ACCOUNTS), chance.randint(1, 8), premium, chance.choice(SILOS))
        for premium in range(chance.randint(0, 6), 0, -1)
    ]
    return held, notices, trades, bids


def naive_close(rules, held, notices, trades, bids):
    """All but the draw, one contract at a time. Gives what was decided, and what is left to draw."""
    left, contracts, decided = dict(held), [], Counter()
    for given in notices:
        buyer = given.efp and given.efp.buyer
        if left[given.account] + given.contracts <= 0 and (not buyer or left[buyer] >= given.contracts):
            left[given.account] += given.contracts
            if buyer:
                left[buyer] -= given.contracts
            contracts += [(given, receipt) for receipt in given.receipts for _ in range(receipt.contracts)]
    for traded in trades:
        (fill,) = traded.fills
        decided[fill.receipt.receipt, traded.buyer, traded.bid] += fill.contracts
        for sold in [contract for contract in contracts if contract[1] == fill.receipt][: fill.contracts]:
            contracts.remove(sold)
    decided.update((receipt.receipt, given.efp.buyer, None) for given, receipt in contracts if given.efp)
    contracts = [contract for contract in contracts if not contract[0].efp]
    for order in bids:
        suitable = [c for c in contracts if c[1].place == order.place and c[0].account != order.account]
        for contract in suitable[: order.contracts]:
            if rules.premiums == "order_book" or left[order.account] > 0:
                left[order.account] -= 1
                contracts.remove(contract)
                decided[contract[1].receipt, order.account, order.order] += 1
    return decided, Counter(receipt.receipt for _, receipt in contracts)


def total(lots, key):
    contracts = Counter()
    for lot in lots:
        contracts[key(lot)] += lot.contracts
    return contracts


def check_receipts(lots):
    buyers = defaultdict(set)
    for lot in lots:
        buyers[lot.delivered_as].add(lot.buyer)
        assert lot.tons == lot.contracts * 100
    assert all(len(takers) == 1 for takers in buyers.values())
    assert all(n * 100 <= receipt.tons for receipt, n in total(lots, lambda lot: lot.receipt).items())


def check_positions(held, allocation, drawn, others):
    taken, won = total(others, lambda lot: lot.buyer), total(drawn, lambda lot: lot.buyer)
    delivered = total(allocation.lots, lambda lot: lot.seller)
    after = {account: held[account] + delivered[account] - taken[account] - won[account] for account in held}
    assert allocation.positions == july(**after)
    assert all(after[account] >= 0 for account in won)
    standing = +Counter({account: held[account] - taken[account] for account in held})
    assert won <= standing or standing <= won


def check_proof(allocation, drawn):
    accounts = {known.pseudonym: known.account for known in allocation.pseudonyms}
    proved = total(allocation.proof.draws, lambda draw: (draw.parcel, accounts[draw.pseudonym]))
    assert proved == total(drawn, lambda lot: (lot.parcel, lot.buyer))
    content = proofs_to_json([allocation.proof])
    assert verify(content) is None
    assert second_implementation.is_as_committed(content)


@pytest.mark.parametrize("rules", [PER_NOTICE, AUCTION, BOOK], ids=["per notice", "auction", "order book"])
def test_a_balanced_market_always_closes_and_keeps_every_promise(rules):
    methods = set()
    for seed in range(200):
        print("seed", seed)
        held, notices, trades, bids = generated(rules, random.Random(seed))
        allocation = close(rules, july(**held), *notices, *trades, *bids)
        drawn = [lot for lot in allocation.lots if lot.method == "random"]
        others = [lot for lot in allocation.lots if lot.method != "random"]
        decided, undrawn = naive_close(rules, held, notices, trades, bids)
        assert total(others, lambda lot: (lot.receipt.receipt, lot.buyer, lot.bid)) == decided
        assert total(drawn, lambda lot: lot.receipt.receipt) == undrawn
        check_receipts(allocation.lots)
        check_positions(held, allocation, drawn, others)
        check_proof(allocation, drawn)
        methods |= {lot.method for lot in allocation.lots}
    assert methods >= {"efp", "bid", "random"}
