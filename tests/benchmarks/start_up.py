"""Two commands that should answer at once, beside the imports that they cannot do without."""

import subprocess
import sys
import time

from tests.benchmarks.bench import LONGEST_SECONDS, line
from tests.support.commands import SILOCLEAR

IMPORTS = [sys.executable, "-c", "import pydantic, typer"]
COMMANDS = {"calendar 2021-07": "Last delivery day   Tue 2021-07-27", "--help": "Physical delivery of grain futures"}


def measure(bench):
    for arguments, expected in COMMANDS.items():
        tries = [
            (_timed([SILOCLEAR, *arguments.split()], expected), _timed(IMPORTS, ""))
            for _ in range(bench.sized(10) * bench.repeat)
        ]
        ours, theirs = map(min, zip(*tries, strict=True))
        yield line(f"`siloclear {arguments}`", ours, "`import pydantic, typer`", theirs, 3)


def _timed(command, expected):
    start = time.perf_counter()
    said = subprocess.check_output(command, text=True, timeout=LONGEST_SECONDS)
    seconds = time.perf_counter() - start
    assert expected in said, said
    return seconds
