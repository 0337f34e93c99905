"""One seed: a generated day without faults, the same day with them, and the comparison."""

import os
import random
import shutil
import signal
import traceback
from collections import Counter, deque
from contextlib import suppress
from functools import cache
from itertools import chain, count
from typing import NamedTuple

from siloclear_cli.processes.catalogue import DELIVERY_SERVICES
from siloclear_cli.processes.embedded import private_folder
from siloclear_cli.processes.warming import warm_up
from tests.chaos import launcher
from tests.chaos.board import FORKING, forked
from tests.chaos.conductor import Conductor
from tests.chaos.faults import FAULTS, REDIS_FAULTS
from tests.chaos.sender import Day
from tests.chaos.verdict import Failed, check_effects, check_same, outcome_of
from tests.support.days import AUCTION, ORDER_BOOK, check_day, write_day

RECEIPTS = 300
PRODUCTS = 2
BEFORE_THE_CLOSE = 4 * len(FAULTS)
IN_THE_CLOSE = 4
"""For each service that has a part in it."""
CLOSING = ("registry", "orderbook", "allocator", "invoicer")
RUN_SECONDS = 300
WITH_BYSTANDERS = (*DELIVERY_SERVICES, "idx", "notifier", "gateway")
"""Not the clock, since the day brings its own times."""


class Landed(NamedTuple):
    kind: str
    step: str
    entry: int
    detail: str

    def __str__(self):
        return f"entry {self.entry} ({self.step}): {self.kind}: {self.detail}"


class Tally(NamedTuple):
    faults: list[Landed]
    commands: int
    replays: int


class _Storm:
    def __init__(self, run, seed, before_the_close):
        self.landed = []
        self._run, self._seed, self._count = run, seed, before_the_close
        self._chance = random.Random(seed)
        self._numbers = count()

    def blow(self):
        run = self._run
        places = sorted(self._chance.choices(range(1, len(run.day.entries) - 8), k=self._count))
        run.board.traps["pricer"].value = (point := self._point()).encode()
        run.allow(1)
        run.wait(lambda: run.trapped, "the first price")
        self._kill_trapped(point, run.trapped.popleft()[0])
        for place, kind in zip(places, self._dealt(FAULTS), strict=False):
            self.resume_strays()
            run.allow(place)
            self._wait_for_entry(place)
            self._strike(kind)
        run.allow(len(run.day.entries))
        self._wait_for_entry(len(run.day.entries) - 1)
        self._through_the_close()

    def _point(self):
        return self._chance.choice([launcher.IN_TRANSACTION, launcher.UNPUBLISHED, launcher.UNDELETED])

    def _dealt(self, faults):
        """Every kind comes once before any comes again."""
        return chain.from_iterable(self._chance.sample(list(faults), len(faults)) for _ in count())

    def resume_strays(self):
        """A trap can close just as it is taken away."""
        while self._run.trapped:
            self._run.resume(self._run.trapped.popleft()[0])

    def _wait_for_entry(self, place):
        self._run.wait(lambda: self.resume_strays() or self._run.board.posted.value >= place, f"entry {place}")

    def _strike(self, kind):
        # A generator for each fault, so that one which finds nothing to hit does not change the next.
        self._count_in(kind, FAULTS[kind](self._run, random.Random(f"{self._seed} {next(self._numbers)}")))

    def _kill_trapped(self, point, pid, events=""):
        name = self._run.name_of(pid)
        self._count_in(f"SIGKILL {point}", self._run.kill(pid) and f"{name} {events}".strip())

    def _count_in(self, kind, detail):
        if detail and not self._run.ended:
            self.landed.append(Landed(kind, self._run.step, self._run.board.posted.value, detail))

    def _through_the_close(self):
        """The close is over in a moment, so each fault comes while a service is held in one of its transactions."""
        run, chance, harms = self._run, self._chance, self._dealt(REDIS_FAULTS)
        points = launcher.IN_TRANSACTION, launcher.UNPUBLISHED
        plans = {
            name: deque((chance.choice(points), chance.choice([None, next(harms)])) for _ in range(IN_THE_CLOSE))
            for name in CLOSING
        }
        for name, plan in plans.items():
            run.board.traps[name].value = (launcher.IN_CLOSE + plan[0][0]).encode()
        run.close_day()
        while not run.ended:
            run.wait(lambda: run.trapped or run.ended, "the close")
            if run.trapped and not run.ended:
                self._in_trap(plans, *run.trapped.popleft())
        for trap in run.board.traps.values():
            trap.value = b""

    def _in_trap(self, plans, pid, events):
        run, name = self._run, self._run.name_of(pid)
        if not (events and plans.get(name)):
            run.resume(pid)
            return
        point, harm = plans[name].popleft()
        run.board.traps[name].value = (launcher.IN_CLOSE + plans[name][0][0]).encode() if plans[name] else b""
        if harm:
            self._strike(harm)
            run.resume(pid)
        else:
            self._kill_trapped(point, pid, events)


def _conduct(day, folder, seed, faults, deduplicating):
    services = WITH_BYSTANDERS if seed % 3 == 2 else DELIVERY_SERVICES
    run = Conductor(day, folder, services, 2 if faults and seed % 3 == 0 else 1, deduplicating)
    storm = _Storm(run, seed, faults)
    try:
        try:
            with run.running():
                if faults:
                    storm.blow()
                run.finish(storm.resume_strays)
        finally:
            check_effects(run.data, run.confirmed)
        return outcome_of(run), Tally(storm.landed, len(run.confirmed), run.seen["replay"])
    except Exception as error:
        said = str(error) if isinstance(error, Failed) else traceback.format_exc()
        return Failed("\n  ".join([f"{said}\nThe last warnings:", *run.log])), Tally(storm.landed, 0, 0)


def _apart(day, seed, faults=0, deduplicating=True):
    """In a process group of its own, which holds all that the run starts, and is ended whatever happens."""
    folder, (heard, told) = private_folder(), FORKING.Pipe(duplex=False)

    def conduct():
        os.setpgid(0, 0)
        told.send(_conduct(day, folder, seed, faults, deduplicating))

    conductor = forked(conduct)
    told.close()
    try:
        assert heard.poll(RUN_SECONDS), f"seed {seed} did not end"
        return heard.recv()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(conductor.pid, signal.SIGKILL)
        conductor.join()
        heard.close()
        shutil.rmtree(folder)


@cache
def _warm():
    deque(warm_up(list(WITH_BYSTANDERS)), maxlen=0)


def run_seed(seed, folder, faults=BEFORE_THE_CLOSE, receipts=RECEIPTS, deduplicating=True):
    """Raises `Failed`, with the seed and the faults so far."""
    _warm()
    date = AUCTION if seed % 4 == 0 else ORDER_BOOK
    day = Day(write_day(folder / "day", seed, date, receipts, PRODUCTS), date)
    undisturbed, tally = _apart(day, seed)
    try:
        _check_results(day, undisturbed, folder / "undisturbed")
        outcome, tally = _apart(day, seed, faults, deduplicating)
        if isinstance(outcome, Failed):
            raise outcome
        check_same(outcome, undisturbed)
    except Failed as failure:
        raise Failed("\n  ".join([f"seed {seed}: {failure}\nThe faults so far:", *map(str, tally.faults)])) from None
    return tally


def _check_results(day, outcome, out):
    """Equal outputs mean something only if those without faults are right."""
    if isinstance(outcome, Failed):
        raise outcome
    for name, content in outcome.files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(content)
    assert check_day(day.folder, out, day.date)


def summary(tallies):
    faults = [fault for tally in tallies for fault in tally.faults]
    kinds, closing = Counter(it.kind for it in faults), Counter(it.kind for it in faults if it.step == "close")
    return "\n".join(
        [
            f"{len(faults)} faults in {len(tallies)} days, with {sum(it.commands for it in tallies):,} commands "
            f"and {sum(it.replays for it in tallies):,} replays of trimmed history",
            *(f"{kinds[kind]:5} {kind} ({closing[kind]} in the close)" for kind in FAULTS),
            f"By step: {dict(Counter(it.step for it in faults))}",
            f"Killed: {dict(Counter(it.detail.split()[0] for it in faults if it.kind.startswith('SIGKILL')))}",
        ]
    )
