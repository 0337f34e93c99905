"""A 100,000-receipt day, and its close, beside one bare hop of the same receipts."""

import os
import subprocess
import sys
import time
from pathlib import Path

from tests.benchmarks.bench import LONGEST_SECONDS, line, valkey
from tests.benchmarks.runs import FEWEST_RECEIPTS, best_run, day_of


def measure(bench):
    receipts = bench.sized(100_000, FEWEST_RECEIPTS)
    hop = min(_hop(bench, day_of(bench, receipts)) for _ in range(bench.repeat))
    run = best_run(bench, receipts, 1)
    yield line(f"`run --no-pdf`, {receipts:,} receipts, start to finish", run.seconds, "one bare hop", hop, 5)
    yield line("From the close to the last invoice stored", run.close_seconds, "one bare hop", hop, 2)
    yield run.cpu_line()


def _hop(bench, day):
    with bench.scratch() as scratch, valkey("--appendonly", "yes", "--appendfsync", "always") as url:
        script = [sys.executable, Path(__file__).with_name("bare_hop.py"), day / "receipts.csv", url, scratch / "hop"]
        os.sync()
        start = time.perf_counter()
        subprocess.run(script, check=True, stdout=subprocess.PIPE, timeout=LONGEST_SECONDS)
        return time.perf_counter() - start
