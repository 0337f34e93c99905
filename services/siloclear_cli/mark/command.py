"""`siloclear mark`, from start to end."""

import logging
from contextlib import suppress
from pathlib import Path

from siloclear.intake.plan import Plan
from siloclear.settings import Settings
from siloclear.tables import Folder
from siloclear_cli.interruptions import ignore_interruptions
from siloclear_cli.mark.grains import Grains
from siloclear_cli.mark.idx import Idx
from siloclear_cli.mark.listener import LISTENER, Listener
from siloclear_cli.mark.part import Part, Refusals
from siloclear_cli.options import business_day_from, rulebook_from, show_notes
from siloclear_cli.out_folder import OutFolder
from siloclear_cli.processes.launcher import Launched
from siloclear_cli.processes.serving import prepare_process
from siloclear_cli.run.display import show_refusals
from siloclear_cli.run.market import in_fresh_market
from siloclear_cli.run.observer import Observer
from siloclear_cli.run.outputs import write_refusals
from siloclear_cli.run.results import put_steps

PARTS: tuple[type[Part], ...] = (Grains, Idx)
"""A kind of instrument is added here, and its events and streams in listener.py."""


def mark_day(supervisor: Launched, path: Path, date: str, out: Path, settings: Settings) -> int:
    """Gives the exit status: 1 if the rules refused anything."""
    prepare_process(logging.WARNING)
    rulebook = rulebook_from(settings.rules)
    day = business_day_from(date, rulebook)
    destination = OutFolder(out, "mark")
    with Folder(path, day) as folder:
        # With no table at all, the first part says what is missing.
        kinds = [kind for kind in PARTS if any(map(folder.has, kind.tables))] or PARTS[:1]
        parts = [kind(folder, day) for kind in kinds]
    show_notes(folder.notes)
    plan = Plan(folder.files, rulebook)
    for part in parts:
        part.plan(plan)
    plan.check()
    settings = settings.model_copy(update={"products": tuple(sorted(plan.products))})
    refusals = in_fresh_market(supervisor, settings, rulebook, None, lambda it: _put(it, plan, parts), LISTENER)
    with destination.writing(before_replacing=ignore_interruptions) as draft:
        summary = [part.write(draft) for part in parts]
        write_refusals(draft, refusals)
    # The results stand, whether or not there is room to say so.
    with suppress(OSError):
        show_refusals(refusals)
        print(*summary, f"The results are in {out}")
    return 1 if refusals else 0


async def _put(listener: Observer, plan: Plan, parts: list[Part]) -> Refusals:
    assert isinstance(listener, Listener)
    refusals = await put_steps(listener, plan, lambda *_: None)
    for part in parts:
        refusals += await part.collect(listener, plan, refusals)
    return sorted(refusals, key=lambda refused: (*refused[0], refused[1].reason))
