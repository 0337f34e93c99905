"""What the measures share: their sizes, a place for files, a server, and the form of a line."""

import shutil
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from siloclear_cli.processes.embedded import private_folder, start_valkey, url_of

ROOT = Path(__file__).parents[2]
LONGEST_SECONDS = 900
HEADING = "| Measure | siloclear | Beside | Its figure | Ratio | Target | Result |\n" + "| --- " * 7 + "|"


@dataclass(frozen=True)
class Bench:
    folder: Path
    scale: float
    repeat: int

    def sized(self, full, least=1):
        return max(least, round(full * self.scale))

    @contextmanager
    def scratch(self):
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            yield Path(folder)


@contextmanager
def valkey(*options):
    """Yields the URL of an empty server."""
    folder = private_folder()
    server = start_valkey(folder, *options)
    try:
        yield url_of(folder)
    finally:
        server.kill()
        server.wait()
        shutil.rmtree(folder)


def in_seconds(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{2 if seconds < 0.1 else 0}f} ms"


def line(measure, ours, beside, theirs, most=None, shown=in_seconds):
    """`most` is the highest ratio that meets the target, if there is one."""
    ratio = ours / theirs
    verdict = ("none", "") if most is None else (f"at most {most:g}", "met" if ratio <= most else "**missed**")
    return _row(measure, shown(ours), beside, shown(theirs), f"{ratio:.2f}", *verdict)


def remark(measure, figure):
    return _row(measure, figure, *[""] * 5)


def _row(*cells):
    return f"| {' | '.join(cells)} |"
