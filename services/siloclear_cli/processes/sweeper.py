"""Clears a draft of results away when its writer has gone, however it went.

It runs as a bare script, so that it starts in milliseconds, and imports only the standard library.
"""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SET_ASIDE = "old"


def sweep(draft: Path, destination: Path) -> None:
    """Earlier results that were set aside go back, unless new ones have taken their place."""
    if (draft / SET_ASIDE).exists() and not destination.exists():
        (draft / SET_ASIDE).rename(destination)
    shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def swept(draft: Path, destination: Path) -> Iterator[None]:
    command = [sys.executable, "-I", "-S", __file__, str(draft), str(destination)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True):
        try:
            yield
        finally:
            sweep(draft, destination)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    sweep(*map(Path, sys.argv[1:]))
