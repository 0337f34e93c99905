"""What a run left in its stores, and what must hold of it."""

import json
import re
import sqlite3
from collections import Counter
from contextlib import closing
from typing import NamedTuple

from siloclear.runtime.answers import ticket_of
from siloclear.runtime.packing import events_in
from siloclear_cli.audit import audit
from siloclear_cli.run.results import SENDER
from tests.support.commands import contents

_BY_BATCH_OR_FAULT = {b"CommandsAnswered", b"CommandQuarantined", b"BookCaughtUp"}
_PLACE_IN_FEED = re.compile(rb'"position":\d+,')
"""Changes to different receipts are numbered in the order in which the registry heard of them."""


class Failed(AssertionError):
    pass


class Outcome(NamedTuple):
    answers: dict
    events: Counter
    files: dict


def _rows(data, table, columns):
    for path in sorted(data.glob("*.sqlite")):
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, timeout=30)) as store:
            if store.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]).fetchone():
                yield from store.execute(f"SELECT {columns} FROM {table}").fetchall()


def heads_in(data):
    return {stream: json.loads(body)["sequence"] for stream, body in _rows(data, "heads", "key, body")}


def check_effects(data, confirmed):
    """This holds at any moment, so it is checked even when the day did not end."""
    effects = Counter(ticket for (ticket,) in _rows(data, "effects", "ticket"))
    if twice := [ticket.partition("\x1f")[2] for ticket, times in effects.items() if times > 1]:
        raise Failed(f"commands took effect more than once: {twice[:10]}")
    if lost := [name for name in confirmed if not effects[ticket_of(str(SENDER), name)]]:
        raise Failed(f"confirmed commands took no effect: {lost[:10]}")


def outcome_of(run):
    if len(run.confirmed) != len(run.day.plan.steps):
        raise Failed(f"{len(run.confirmed)} of {len(run.day.plan.steps)} commands were answered")
    report = audit(run.data)
    if report.findings or not report.compared:
        raise Failed(f"the audit is not clean: {[str(finding) for finding in report.findings[:5]]}")
    events = Counter(
        (stream, _PLACE_IN_FEED.sub(b"", event))
        for stream, page in _rows(run.data, "journal", "stream, events")
        for kind, event in events_in(page)
        if kind not in _BY_BATCH_OR_FAULT
    )
    return Outcome(run.confirmed, events, contents(run.out))


def check_same(outcome, undisturbed):
    for what, found, due in zip(Outcome._fields, outcome, undisturbed, strict=True):
        if differing := [key for key in {**found, **due} if found.get(key) != due.get(key)]:
            some = "".join(
                f"\n  {key!r:.300}: {found.get(key)!r:.60}, not {due.get(key)!r:.60}" for key in differing[:8]
            )
            raise Failed(f"{len(differing)} {what} differ from those of the run without faults:{some}")
