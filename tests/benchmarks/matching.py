"""Matching alone, beside two open order books that must make the same trades.

Each engine's function does the timed work, and returns its trades unread: as (taker, maker, contracts, premium).
"""

import gc
import random
import time

import pyorderbook
from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

from siloclear_orderbook.book import Book, Entry
from tests.benchmarks.bench import line

SYMBOL = "WMAZ"


def measure(bench):
    count = bench.sized(200_000, 200)
    for depth in ("shallow", "deep"):
        steps, best, trades = _steps(count, depth == "deep"), {}, None
        for name, engine in [*ENGINES.items()] * bench.repeat:
            seconds, made = _timed(engine, steps)
            trades = trades or made
            assert made, f"{name} made no trades"
            assert made == trades, f"{name} made other trades"
            best[name] = min(seconds, best.get(name, seconds))
        ours = best.pop("siloclear")
        for name, theirs in best.items():
            most = 0.5 if theirs == min(best.values()) else None
            yield line(f"Matching {count:,} orders and cancels, {depth} book", ours, name, theirs, most)


def _steps(count, deep):
    """A fifth cancel one of the last thousand orders. Every order has its own account, so none is a self-trade."""
    chance, steps, placed = random.Random(1), [], 0
    for _ in range(count):
        if placed and chance.random() < 0.2:
            steps.append((chance.randrange(max(0, placed - 1000), placed), None, None, None, None))
            continue
        is_bid = chance.random() < 0.5
        premium = chance.randrange(500) + (1 if is_bid else 450) if deep else chance.randint(1, 10)
        steps.append((None, str(placed), is_bid, premium, chance.randint(1, 20)))
        placed += 1
    return steps


def _timed(engine, steps):
    """The collector is off, as in timeit: it would charge each engine for the results that are kept for the check."""
    gc.collect()
    gc.disable()
    try:
        start = time.process_time()
        trades = engine(steps)
        return time.process_time() - start, list(trades)
    finally:
        gc.enable()


def _siloclear(steps):
    book, placed, results = Book(), [], []
    for cancelled, account, is_bid, premium, contracts in steps:
        if cancelled is None:
            entry = Entry(account, is_bid, premium, contracts)
            placed.append(entry)
            results.append(book.submit(entry))
        else:
            book.cancel(placed[cancelled])
    return (
        (taker, int(maker.account), contracts, maker.premium)
        for taker, matches in enumerate(results)
        for maker, contracts in matches
    )


def _pyorderbook(steps):
    book, placed, results = pyorderbook.Book(), [], []
    for cancelled, _, is_bid, premium, contracts in steps:
        if cancelled is None:
            order = (pyorderbook.bid if is_bid else pyorderbook.ask)(SYMBOL, premium, contracts)
            placed.append(order)
            results.append(book.match(order))
        elif placed[cancelled].id in book.order_map:
            book.cancel(placed[cancelled])

    def trades():
        numbers = {order.id: number for number, order in enumerate(placed)}
        for taker, blotter in enumerate(results):
            for trade in blotter.trades:
                yield taker, numbers[trade.standing_order_id], trade.fill_quantity, trade.fill_price

    return trades()


def _lightmatchingengine(steps):
    engine, results = LightMatchingEngine(), []
    for cancelled, _, is_bid, premium, contracts in steps:
        if cancelled is None:
            results.append(engine.add_order(SYMBOL, premium, contracts, Side.BUY if is_bid else Side.SELL))
        elif (order := results[cancelled][0]).leaves_qty:
            engine.cancel_order(order.order_id, SYMBOL)
    # It numbers orders from 1, and reports the taker's side of a trade as well.
    return (
        (taker, trade.order_id - 1, trade.trade_qty, trade.trade_price)
        for taker, (order, trades) in enumerate(results)
        for trade in trades
        if trade.order_id != order.order_id
    )


ENGINES = {"siloclear": _siloclear, "pyorderbook": _pyorderbook, "lightmatchingengine": _lightmatchingengine}
