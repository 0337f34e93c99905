"""`siloclear audit` and `siloclear trace`."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from siloclear.runtime.journal import Place
from siloclear.runtime.snapshot import NoSnapshot
from siloclear_cli.audit.checks import audit
from siloclear_cli.audit.journals import Unreadable
from siloclear_cli.audit.report import Report
from siloclear_cli.audit.story import trace
from siloclear_cli.failures import Failure

_HEADS = TypeAdapter(list[Place])


def run_audit(data: Path, against: Path | None, save_heads: Path | None) -> int:
    """Gives the exit status: 1 if there are findings."""
    if save_heads and save_heads.exists():
        raise Failure(f"--save-heads: {save_heads} exists, and may be evidence. Name a new file.")
    kept = _kept_heads(against) if against else []
    try:
        report = audit(data, kept)
    except NoSnapshot as error:
        raise Failure(str(error)) from None
    _show(_lines(report))
    if save_heads and report.clean:
        _save(report.heads, save_heads)
    elif save_heads:
        print(f"The heads were not saved to {save_heads}.")
    return 0 if report.clean else 1


def run_trace(data: Path, receipt: str) -> None:
    try:
        story = trace(data, receipt)
    except NoSnapshot as error:
        raise Failure(str(error)) from None
    except Unreadable as error:
        raise Failure(f"{error} Run `siloclear audit`.") from None
    if not story:
        raise Failure(f"There is no receipt {receipt!r} in {data}. Check the number, with its leading zeros.")
    _show(iter(story))


def _show(lines: Iterator[str]) -> None:
    """A tampered store can hold anything, and must not be able to steer the terminal."""
    for line in lines:
        print(line if line.isprintable() else "".join(it if it.isprintable() else repr(it)[1:-1] for it in line))


def _kept_heads(path: Path) -> list[Place]:
    try:
        heads = _HEADS.validate_json(path.read_bytes())
    except OSError as error:
        raise Failure(f"--against: {path}: {error.strerror}.") from None
    except ValidationError:
        heads = []
    if not heads or not all(0 < head.sequence < 2**63 and head.hash and head.store for head in heads):
        raise Failure(f"--against: {path} is not a list of heads. Give a file that --save-heads wrote.")
    return heads


def _save(heads: list[Place], path: Path) -> None:
    try:
        with path.open("xb") as file:
            file.write(_HEADS.dump_json(heads, indent=2) + b"\n")
    except OSError as error:
        raise Failure(f"--save-heads: {path}: {error.strerror}.") from None
    print(f"The heads are in {path}. Keep it where the exchange cannot change it.")


def _lines(report: Report) -> Iterator[str]:
    yield "Heads (stream, entry, hash):"
    width = max((len(head.stream) for head in report.heads), default=0)
    yield from (f"  {head.stream:<{width}} {head.sequence:>7} {head.hash}" for head in report.heads)
    yield ""
    yield "Checked: " + ", ".join(f"{what} {count:,}" for what, count in report.checked.items()) + "."
    if report.tons:
        yield "Tons: " + ", ".join(f"{fate} {tons.normalize():,f}" for fate, tons in report.tons.items()) + "."
    if report.in_flight:
        yield "Still in flight, which is no fault:"
        yield from (f"  {note}" for note in report.in_flight)
    yield ""
    if report.clean:
        yield "Every chain is whole, and the services agree."
        return
    total = report.found.total()
    yield f"Findings: {total:,}" + (f", of which {len(report.findings)} follow" if total > len(report.findings) else "")
    yield from (f"  {finding}" for finding in report.findings)
    if not report.compared:
        yield "The services were not compared, since their journals cannot be relied on."
