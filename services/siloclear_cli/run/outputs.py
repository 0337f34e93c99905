"""The files that come back from a run."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from siloclear.documents import invoice_pdf
from siloclear.draw import proofs_to_json
from siloclear.intake.plan import Origin
from siloclear.messages.base import Refusal
from siloclear.messages.invoices import Invoice
from siloclear.messages.prices import Mark
from siloclear.rulebook.money import to_cent
from siloclear.tables import write_csv
from siloclear.tables.writer import write_lines
from siloclear_cli.run import allocated, invoiced
from siloclear_cli.run.results import DayResults, Progress

RENDERERS = 2
"""Each can hold some hundreds of megabytes."""


def write_results(folder: Path, results: DayResults) -> None:
    write_lines(folder / "allocations.csv", allocated.COLUMNS.split(), (it.lines for it in results.allocated.values()))
    invoice_lines = (line for it in results.invoiced.values() for line in it.lines.values())
    write_lines(folder / "invoices.csv", invoiced.COLUMNS.split(), invoice_lines)
    write_csv(
        folder / "positions.csv",
        ("account", "product", "expiry", "contracts"),
        sorted(
            (position.account, product, position.expiry, position.contracts)
            for product, positions in results.positions.items()
            for position in positions
        ),
    )
    write_prices(folder, results.marks)
    write_refusals(folder, results.refusals)
    (folder / "draw.json").write_bytes(proofs_to_json(results.proofs))


def write_prices(folder: Path, marks: Iterable[Mark]) -> None:
    write_csv(
        folder / "prices.csv",
        ("product", "expiry", "mtm", "volatility"),
        (
            (mark.product, mark.expiry, to_cent(mark.mtm), mark.volatility and to_cent(mark.volatility))
            for mark in marks
        ),
    )


def write_refusals(folder: Path, refusals: Iterable[tuple[Origin, Refusal]]) -> None:
    write_csv(
        folder / "refused.csv",
        ("file", "id", "code", "reason", "row"),
        ((origin.table, origin.id, why.code, why.reason, origin.row or None) for origin, why in refusals),
    )


def write_pdfs(folder: Path, invoices: list[Invoice], progress: Progress) -> None:
    (folder / "invoices").mkdir()
    files = [(folder / "invoices" / f"{it.invoice}.pdf", partial(invoice_pdf, it)) for it in invoices]
    write_files(files, "Writing invoices", progress)


def write_files(files: Sequence[tuple[Path, Callable[[], bytes]]], stage: str, progress: Progress) -> None:
    """Contents are made side by side. Only this thread writes, so nothing appears after an interruption."""
    renderers = ThreadPoolExecutor(RENDERERS, "renderer")
    try:
        for done, (path, content) in enumerate(renderers.map(lambda file: (file[0], file[1]()), files), 1):
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
            progress(stage, done, len(files))
    finally:
        renderers.shutdown(wait=False, cancel_futures=True)
