"""What a run shows: progress while it works, and a short table at the end."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import get_args

from rich import box, progress
from rich.console import Console
from rich.table import Table

from siloclear.intake.plan import Origin
from siloclear.messages.allocations import Method
from siloclear.messages.base import Refusal
from siloclear.rulebook.money import rand
from siloclear_cli.run.results import DayResults, Progress

LOG_EVERY_SECONDS = 5
REFUSALS_SHOWN = 10


def _console(stderr: bool = False) -> Console:
    """Users' text is shown as it is, and never read as markup."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Bars on a terminal, and elsewhere a line every few seconds."""
    console = _console(stderr=True)
    columns = progress.TextColumn("{task.description}"), progress.BarColumn(), progress.MofNCompleteColumn()
    bars = progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    stages: dict[str, progress.TaskID] = {}
    logged = time.monotonic()

    def report(stage: str, done: int, size: int) -> None:
        nonlocal logged
        if stage not in stages:
            stages[stage] = bars.add_task(stage)
        bars.update(stages[stage], completed=done, total=size)
        if bars.disable and time.monotonic() - logged > LOG_EVERY_SECONDS:
            logged = time.monotonic()
            console.print(f"{stage}: {done:,} of {size:,}")

    if console.is_terminal:
        bars.start()
    try:
        yield report
    finally:
        if console.is_terminal:
            bars.stop()


def show_summary(results: DayResults, out: Path) -> None:
    table = Table(
        title=f"Notice day {results.day}",
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=False,
        collapse_padding=True,
    )
    table.add_column("Product")
    for heading in ("Receipts", "Tons", "EFP", "Basis", "Bid", "Random", "Invoiced"):
        table.add_column(heading, justify="right", no_wrap=True)
    for product, it in results.allocated.items():
        counts = it.receipts, it.tons.total(), *(it.tons[method] for method in get_args(Method))
        if it.receipts:
            table.add_row(product, *(f"{count:,}" for count in counts), rand(results.invoiced[product].to_sellers))
    console = _console()
    console.width = max(console.width, 110)
    console.print(table if table.rows else f"Notice day {results.day}: nothing was delivered.")
    console.print()
    show_refusals(results.refusals)
    invoices = sum(len(it.lines) for it in results.invoiced.values())
    console.print(f"{invoices:,} invoices. The results are in {out}", soft_wrap=True)


def show_refusals(refusals: list[tuple[Origin, Refusal]]) -> None:
    console = _console()
    console.print(f"{len(refusals):,} refused (see refused.csv):" if refusals else "Nothing was refused.")
    for origin, refusal in refusals[:REFUSALS_SHOWN]:
        console.print(f"  {origin.table} {origin.id}: {refusal.reason}", soft_wrap=True)
    if len(refusals) > REFUSALS_SHOWN:
        console.print(f"  and {len(refusals) - REFUSALS_SHOWN:,} more")
