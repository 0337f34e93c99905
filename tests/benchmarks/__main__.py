"""`make bench`: each measure beside its yardstick, as a Markdown table. A wrong result stops it; a miss does not."""

import argparse
import logging
import os
import signal
import tempfile
from pathlib import Path

from tests.benchmarks import growth, history, latency, matching, replicas, start_up, whole_day
from tests.benchmarks.bench import HEADING, Bench
from tests.benchmarks.machine import describe

MEASURES = {
    "start-up": start_up,
    "matching": matching,
    "day": whole_day,
    "growth": growth,
    "replicas": replicas,
    "latency": latency,
    "history": history,
}


def _options():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("--only", metavar="NAME[,NAME]", default=",".join(MEASURES), help="of %(default)s")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size; the targets are meant for 1")
    parser.add_argument("--repeat", type=int, default=1, help="multiplies the tries, of which the best counts")
    options = parser.parse_args()
    options.only = options.only.split(",")
    if unknown := [name for name in options.only if name not in MEASURES]:
        parser.error(f"there is no measure {unknown[0]!r}. Use {', '.join(MEASURES)}.")
    if not (options.scale > 0 and options.repeat > 0):
        parser.error("--scale and --repeat must be above 0.")
    if not __debug__:
        parser.error("the results are checked by assertions. Run it without -O.")
    return options


def main():
    options = _options()
    # Importing pyorderbook turns on logging for everyone, which would slow it and spoil the table.
    logging.basicConfig(level=logging.WARNING, force=True)
    # However it is stopped, its servers and files go with it.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for name in [name for name in os.environ if name.startswith("SILOCLEAR_")]:
        del os.environ[name]
    with tempfile.TemporaryDirectory(prefix="siloclear-bench-") as folder:
        bench = Bench(Path(folder).resolve(), options.scale, options.repeat)
        print(f"{describe(bench.folder)} Scale {bench.scale:g}, repeat {bench.repeat}.\n\n{HEADING}", flush=True)
        for name in options.only:
            for line in MEASURES[name].measure(bench):
                print(line, flush=True)


main()
