"""A small day after 250 stored days, beside the same day on an empty folder. Each starts with an empty Valkey."""

import os
import shutil
import subprocess
import sys
import time

from tests.benchmarks.bench import LONGEST_SECONDS, ROOT, line, valkey


def measure(bench):
    days = bench.sized(250, 2)
    with bench.scratch() as scratch:
        history, empty = scratch / "history", scratch / "empty"
        empty.mkdir()
        with valkey() as url:
            subprocess.run(_command("store", url, history, days), cwd=ROOT, check=True, timeout=LONGEST_SECONDS)
        tries = [
            (_one_more_day(bench, history, days), _one_more_day(bench, empty, days))
            for _ in range(bench.sized(3) * bench.repeat)
        ]
    after, fresh = map(min, zip(*tries, strict=True))
    yield line(
        f"40 receipts of two products after {days} stored days, with start-up", after, "an empty store", fresh, 1.5
    )


def _command(*arguments):
    return [sys.executable, "-m", "tests.benchmarks.small_days", *map(str, arguments)]


def _one_more_day(bench, stores, days):
    with bench.scratch() as scratch, valkey() as url:
        data = shutil.copytree(stores, scratch / "data")
        # Otherwise the first commit would wait for the whole copy to reach the disk.
        os.sync()
        start = time.perf_counter()
        with subprocess.Popen(_command("deliver", url, data, days), cwd=ROOT, stdout=subprocess.PIPE) as process:
            said = process.stdout.readline()
            seconds = time.perf_counter() - start
            process.communicate()
    assert (said, process.returncode) == (b"invoiced\n", 0), said
    return seconds
