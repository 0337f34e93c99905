"""`siloclear check`, from start to end."""

import sys
from pathlib import Path

from siloclear.intake.day_plan import plan_day
from siloclear.settings import Settings
from siloclear.tables import UnusableInput, read_day
from siloclear.tables.reader import collector_paused
from siloclear_cli.check.findings import STOPS_THE_DAY, Finding, find_refusals
from siloclear_cli.failures import UNUSABLE
from siloclear_cli.interruptions import run_until_interrupted
from siloclear_cli.options import business_day_from, rulebook_from, show_notes

UNKNOWABLE = (
    "Not known from these tables: who will draw which receipt, whether the tariffs and MTMs are the published ones, "
    "and what only a live market has on file, such as encumbrances, number ranges and earlier days' orders."
)


def check_day(folder: Path, date: str, settings: Settings) -> int:
    """Gives the exit status."""
    rulebook = rulebook_from(settings.rules)
    day = business_day_from(date, rulebook)
    with collector_paused():
        try:
            tables = read_day(folder, day)
            show_notes(tables.notes)
            plan = plan_day(tables, day, rulebook)
        except UnusableInput as unusable:
            print(f"{unusable}\nThe tables cannot be used, so the rules have not been checked.", file=sys.stderr)
            return UNUSABLE
        findings = run_until_interrupted(lambda: find_refusals(tables, plan, settings))
    lines = [f"{finding.problem} [{finding.refusal.code}]" for finding in findings]
    print("\n".join([*lines, *_verdict(findings), UNKNOWABLE]))
    return 1 if findings else 0


def _verdict(findings: list[Finding]) -> list[str]:
    if not findings:
        return ["Every table can be read, and the rules would refuse nothing."]
    stops = sorted({it.refusal.code for it in findings} & STOPS_THE_DAY)
    refused = sum(it.first and it.refusal.code not in stops for it in findings)
    outcome = (
        f"stop with no results, because of {' and '.join(stops)}" if stops else f"complete, and refuse {refused:,}"
    )
    return ["", f"Problems: {len(findings):,}. `run` would {outcome}. Putting one right may remove or uncover others."]
