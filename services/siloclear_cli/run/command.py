"""`siloclear run`, from start to end."""

import logging
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from siloclear.intake.day_plan import plan_day
from siloclear.intake.plan import Plan
from siloclear.intake.suggestions import Suggestions
from siloclear.rulebook import Rulebook
from siloclear.settings import Settings
from siloclear.tables import read_day
from siloclear_cli.failures import Failure
from siloclear_cli.interruptions import ignore_interruptions
from siloclear_cli.options import business_day_from, rulebook_from, show_notes
from siloclear_cli.out_folder import OutFolder
from siloclear_cli.processes.launcher import Launched
from siloclear_cli.processes.serving import prepare_process
from siloclear_cli.run.display import show_summary, showing_progress
from siloclear_cli.run.market import in_fresh_market
from siloclear_cli.run.observer import FULL_OBSERVER, OBSERVER
from siloclear_cli.run.outputs import write_pdfs, write_results
from siloclear_cli.run.reports import write_reports
from siloclear_cli.run.results import run_plan


def _read(folder: Path, day: date, rulebook: Rulebook) -> tuple[Plan, Suggestions]:
    tables = read_day(folder, day)
    show_notes(tables.notes)
    return plan_day(tables, day, rulebook), Suggestions.for_own_tables(rulebook, tables)


def run_day(
    supervisor: Launched, folder: Path, date: str, out: Path, settings: Settings, pdfs: bool, keep: Path | None
) -> int:
    """Gives the exit status: 1 if the rules refused anything."""
    prepare_process(logging.WARNING)
    rulebook = rulebook_from(settings.rules)
    day = business_day_from(date, rulebook)
    destination = OutFolder(out)
    if keep and keep.resolve().is_relative_to(out.resolve()):
        raise Failure(f"--data: {keep} lies inside --out, which is replaced as a whole. Name a folder beside it.")
    with showing_progress() as progress:
        progress("Reading", 0, 1)
        plan, suggestions = _read(folder, day, rulebook)
        progress("Reading", 1, 1)
        # A day from files has no one to enter a public value, and one given beforehand would prove nothing.
        settings = settings.model_copy(update={"products": tuple(sorted(plan.products)), "draw_beacon": ""})
        watching = FULL_OBSERVER if pdfs else OBSERVER
        results = in_fresh_market(
            supervisor, settings, rulebook, keep, lambda observer: run_plan(observer, plan, day, progress), watching
        )
        results = replace(results, refusals=[(row, suggestions.added_to(why)) for row, why in results.refusals])
        with destination.writing(before_replacing=ignore_interruptions) as draft:
            write_results(draft, results)
            if pdfs:
                write_pdfs(draft, results.invoices, progress)
            write_reports(draft, results, rulebook, in_full=pdfs, progress=progress)
    # The results stand, whether or not there is room to say so.
    with suppress(OSError):
        show_summary(results, out)
    return 1 if results.refusals else 0
