"""Starts the supervisor, and makes sure that nothing of it outlives the command."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress


class Launched:
    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process = process
        self._ordered = False

    def order(self, orders: bytes) -> None:
        assert self.process.stdin
        self._ordered = True
        with suppress(BrokenPipeError):
            self.process.stdin.write(orders + b"\n")

    def stop(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        if not self._ordered:
            # It has started nothing, and the user need not wait for its imports to end.
            self.process.kill()
        try:
            self.process.wait()
        finally:
            # If the supervisor was killed, its group still holds the server.
            if self._ordered and self.process.returncode != 0:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self.process.pid, signal.SIGKILL)


@contextmanager
def launched(services: Iterable[str]) -> Iterator[Launched]:
    """The supervisor does its imports at once, and starts nothing until it gets its orders."""
    command = [sys.executable, "-P", "-m", "siloclear_cli.processes.supervisor", *services]
    # Otherwise glibc gives each store's thread a heap of its own, and what one close frees is no use to the next.
    environment = {"MALLOC_ARENA_MAX": "1", **os.environ}
    process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True, env=environment)
    supervisor = Launched(process)
    try:
        yield supervisor
    finally:
        supervisor.stop()
