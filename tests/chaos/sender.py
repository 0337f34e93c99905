"""Sends the day as `siloclear run` does, but in small entries, and only as far as the conductor allows."""

import asyncio
import json
import traceback
from typing import NamedTuple

import uvloop

from siloclear.intake import feeding
from siloclear.intake.day_plan import plan_day
from siloclear.intake.feeding import SENDER
from siloclear.messages import streams
from siloclear.rulebook import load_rulebook
from siloclear.runtime.courier import Courier
from siloclear.runtime.envelopes import Envelope, sealed
from siloclear.runtime.partition import running
from siloclear.tables import read_day
from siloclear_cli.run.observer import FULL_OBSERVER
from siloclear_cli.run.outputs import write_results
from siloclear_cli.run.reports import write_reports
from siloclear_cli.run.results import run_plan
from tests.chaos.launcher import around, prepare

COMMANDS_PER_ENTRY = 4
RULEBOOK = load_rulebook()


class Entry(NamedTuple):
    inbox: str
    fields: dict
    step: str


class Day:
    def __init__(self, folder, date):
        self.folder, self.date = folder, date
        self.plan = plan_day(read_day(folder, date), date, RULEBOOK)
        feeding.MOST_COMMANDS = COMMANDS_PER_ENTRY
        self.entries, last = [], {}
        for partition, numbered in feeding._entries(self.plan.steps):
            envelopes = [Envelope(id=str(number), at=step.at, command=step.command) for number, step in numbered]
            fields = {"sender": str(SENDER), "after": last.get(partition, ""), "commands": sealed(envelopes)}
            last[partition] = envelopes[-1].id
            self.entries.append(Entry(streams.inbox(partition), fields, _step_of(numbered)))
        self.entries[-1] = self.entries[-1]._replace(step="close")


def _step_of(numbered):
    tables = {step.origin.table for _, step in numbered if step.origin}
    if tables & {"notices", "orders"}:
        return "notices and orders"
    return next(iter(sorted(tables & {"receipts", "positions"})), "prices and reference data")


def send_day(day, settings, board, out):
    prepare(board)

    @around(Courier, "post")
    async def paced(post, self, *arguments, **named):
        while board.posted.value >= board.allowed.value:  # noqa: ASYNC110
            await asyncio.sleep(0.005)
        sending = await post(self, *arguments, **named)
        board.posted.value += 1
        sending.add_done_callback(confirmed)
        return sending

    def confirmed(sending):
        if not sending.cancelled():
            board.note("confirmed", json.dumps({it.id: it.refusal and it.refusal.code for it in sending.result()}))

    async def observed():
        async with running([FULL_OBSERVER], settings, RULEBOOK) as process:
            results = await process.transport.guard(run_plan(process.stores["observer"], day.plan, day.date))
            board.note("ended")
            return results

    try:
        results = uvloop.run(observed())
    except Exception:
        board.note("error", traceback.format_exc())
        return 1
    out.mkdir()
    write_results(out, results)
    write_reports(out, results, RULEBOOK, in_full=False, progress=lambda *_: None)
    return 0
