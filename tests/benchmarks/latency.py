"""A bid over HTTP to its committed answer, beside one bare durable round trip at the same rate.

On both sides it is SQLite that makes it durable: the Valkey server keeps nothing on disk.
"""

import asyncio
import json
import os
import statistics
import subprocess
import sys
from contextlib import closing
from decimal import Decimal
from itertools import cycle, islice
from pathlib import Path

from tests.benchmarks.bench import line, valkey
from tests.benchmarks.open_loop import HttpClient, StreamClient, latencies
from tests.e2e.live_market import up
from tests.support.days import GRADES
from tests.support.exchange import Exchange, bid

RATES = {200: 3, 50: None}
"""Orders a second, each with its target."""


def measure(bench):
    for rate, most in RATES.items():
        yield from _at(bench, rate, most)


def _at(bench, rate, most):
    warm_up, timed = bench.sized(2 * rate, 2 * len(GRADES)), bench.sized(10 * rate, 20)
    bids = [
        bid(product=product, grade=GRADES[product][0], premium=1 + number % 41)
        for number, product in enumerate(islice(cycle(GRADES), warm_up + timed))
    ]
    ours, theirs = [], []
    for _ in range(bench.repeat):
        with bench.scratch() as scratch:
            theirs.append(_percentiles(_bare(scratch, bids, rate)[warm_up:]))
            ours.append(_percentiles(_over_http(scratch, bids, rate)[warm_up:]))
    for percent in (50, 99):
        best, bare = (min(cuts[percent - 1] for cuts in side) for side in (ours, theirs))
        yield line(
            f"An order over HTTP at {rate} a second, p{percent}", best, "one bare durable round trip", bare, most
        )


def _percentiles(seconds):
    return statistics.quantiles(seconds, n=100, method="inclusive")


def _bare(scratch, bids, rate):
    script = Path(__file__).with_name("bare_round_trip.py")
    os.sync()
    with valkey() as url, closing(StreamClient(url, list(map(json.dumps, bids)))) as client:
        far_end = subprocess.Popen(
            [sys.executable, script, url, scratch / "bare", str(len(bids))], stdout=subprocess.PIPE
        )
        assert far_end.stdout.readline() == b"ready\n"
        taken = latencies(client, len(bids), rate)
        far_end.communicate()
    assert far_end.returncode == 0
    return taken


def _over_http(scratch, bids, rate):
    with up(scratch / "data", "--manual-clock", "--products", ",".join(GRADES)) as market:
        operator = market.key()
        secret = asyncio.run(_opened(market.url, operator))
        os.sync()
        with closing(HttpClient(f"{market.url}/api/v1/bids", secret, map(json.dumps, bids))) as client:
            taken = latencies(client, len(bids), rate)
        asyncio.run(_check(market.url, operator, {client.made[number]: it for number, it in enumerate(bids)}))
    assert len(set(client.made.values())) == len(bids), "two orders have one id"
    return taken


async def _opened(url, operator):
    """Gives a member's secret, once every product's book is open."""
    async with Exchange(url, operator) as exchange:
        await exchange.operator.until("/me")
        await exchange.set_up(products=GRADES)
        await exchange.public.until("/public/products", lambda rows: len(rows) == len(GRADES))
        member = await exchange.client("member", "MEM2")
        await member.until("/me")
        return member.secret


async def _check(url, operator, sent):
    async with Exchange(url, operator) as exchange:
        orders = await exchange.operator.until("/orders", lambda rows: len(rows) >= len(sent))
    assert {it["order"]: (it["product"], Decimal(it["premium"]), it["status"]) for it in orders} == {
        order: (it["product"], it["premium"], "resting") for order, it in sent.items()
    }
