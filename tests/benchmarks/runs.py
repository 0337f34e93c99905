"""The real `siloclear run` on a generated day, watched from outside and checked afterwards."""

import os
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from threading import Event

import psutil

from siloclear.messages import streams
from siloclear.runtime.partition import store_path
from tests.benchmarks.bench import LONGEST_SECONDS, remark
from tests.support.commands import contents, started
from tests.support.days import GRADES, ORDER_BOOK, check_day, write_day

POLL_SECONDS = 0.1
POLLS_PER_CENSUS = 5
FEWEST_RECEIPTS = 100
"""Enough for all six products to appear."""


@dataclass(frozen=True)
class Run:
    seconds: float
    close_seconds: float
    peak_bytes: int
    cpu_seconds: dict[str, float]
    outputs: dict[str, bytes]
    """A digest of each file."""

    def cpu_line(self):
        shares = sorted(self.cpu_seconds.items(), key=lambda share: -share[1])
        listed = ", ".join(f"{name} {seconds:.1f}" for name, seconds in shares)
        return remark("CPU seconds of that run", f"{sum(self.cpu_seconds.values()):.1f}: {listed}")


@cache
def day_of(bench, receipts):
    return write_day(bench.folder / f"day-{receipts}", seed=1, receipts=receipts, faults=0)


@cache
def best_run(bench, receipts, workers):
    return min((run(bench, receipts, workers) for _ in range(bench.repeat)), key=lambda it: it.seconds)


def run(bench, receipts, workers):
    day = day_of(bench, receipts)
    with bench.scratch() as scratch:
        data, out = scratch / "data", scratch / "out"
        options = "--date", ORDER_BOOK, "--out", out, "--data", data, "--seed", "01", "--workers", workers
        os.sync()
        start = time.perf_counter()
        with started("run", day, "--no-pdf", *options) as command, ThreadPoolExecutor(1) as thread:
            close, usage, ended = _Close(data), _Usage(command.process.pid, data), Event()
            watching = thread.submit(_watch, close, usage, ended)
            try:
                _, said = command.process.communicate(timeout=LONGEST_SECONDS)
                seconds = time.perf_counter() - start
            finally:
                ended.set()
            # Even a day without faults has refusals, such as the cancel of an order that has traded.
            assert command.process.returncode in (0, 1), said
            assert "Traceback" not in said, said
            watching.result()
        assert len(check_day(day, out, ORDER_BOOK)) > receipts * 0.8, "too little was delivered"
        outputs = {name: sha256(content).digest() for name, content in contents(out).items()}
    return Run(seconds, close.seconds(), usage.peak_bytes, usage.cpu_seconds(), outputs)


def _watch(close, usage, ended):
    polls = 0
    while not ended.wait(POLL_SECONDS):
        close.poll()
        usage.poll(census=polls % POLLS_PER_CENSUS == 0)
        polls += 1
    close.poll(finished=True)


class _Journal:
    """Notes when an event is first seen in a store. Each row is read once."""

    def __init__(self, path, event):
        self._path, self._event, self._last = path, event, 0
        self.seen = None

    def poll(self, finished):
        # Until its log is there, a store is still being made, and a reader could hold that up.
        if self.seen or not (finished or self._path.with_suffix(".sqlite-wal").exists()):
            return
        with (
            suppress(sqlite3.OperationalError),
            closing(sqlite3.connect(f"{self._path.as_uri()}?mode=ro", uri=True, timeout=0)) as store,
        ):
            rows = store.execute("SELECT id, types FROM journal WHERE id > ? ORDER BY id", (self._last,)).fetchall()
            self._last = rows[-1][0] if rows else self._last
            if any(self._event in types.split(",") for _, types in rows):
                self.seen = time.perf_counter()


class _Close:
    """From the registry's first DayClosed to the last product's DayInvoiced, to within a poll."""

    def __init__(self, data):
        self._registry = _Journal(store_path(data, streams.REGISTRY), "DayClosed")
        self._invoicers = [_Journal(store_path(data, streams.of("invoicer", code)), "DayInvoiced") for code in GRADES]

    def poll(self, finished=False):
        self._registry.poll(finished)
        for invoicer in self._invoicers if self._registry.seen else ():
            invoicer.poll(finished)

    def seconds(self):
        assert all(invoicer.seen for invoicer in self._invoicers), "a product was not seen to be invoiced"
        return max(invoicer.seen for invoicer in self._invoicers) - self._registry.seen


class _Usage:
    """CPU time is read at every poll. Finding processes and adding up their pages waits for a census."""

    def __init__(self, pid, data):
        self._pids = data / "pids"
        self._command = psutil.Process(pid)
        self._processes, self._names, self._cpu = [], {pid: "command"}, {}
        self.peak_bytes = 0

    def poll(self, census):
        if census:
            self._find_processes()
            self.peak_bytes = max(self.peak_bytes, sum(map(_memory_of, self._processes)))
        for process in self._processes:
            with suppress(psutil.Error):
                self._cpu[process.pid] = sum(process.cpu_times()[:2])

    def _find_processes(self):
        with suppress(psutil.Error, FileNotFoundError):
            self._processes = [self._command, *self._command.children(recursive=True)]
            for path in self._pids.glob("[!.]*"):
                if (pid := int(path.read_text())) not in self._names:
                    self._names |= {pid: path.name, psutil.Process(pid).ppid(): "supervisor"}

    def cpu_seconds(self):
        return {self._names.get(pid, f"process {pid}"): seconds for pid, seconds in self._cpu.items()}


def _memory_of(process):
    """PSS counts a page that forked processes share once among them."""
    with suppress(psutil.NoSuchProcess):
        memory = process.memory_full_info()
        return getattr(memory, "pss", memory.uss)
    return 0
