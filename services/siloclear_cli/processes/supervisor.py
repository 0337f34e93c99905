"""A process that keeps the services and the embedded server running, and takes them with it when it goes.

It imports everything once and forks, so a service starts, and restarts, in milliseconds. It reads its
orders from standard input, and stops when that closes, which it does however its parent ends.
"""

import logging
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path

import structlog

from siloclear.messages.base import Record
from siloclear.settings import Settings
from siloclear_cli.processes.catalogue import service_named
from siloclear_cli.processes.embedded import NoEmbeddedServer, start_valkey
from siloclear_cli.processes.keys import forget
from siloclear_cli.processes.serving import CANNOT_START, SERVICE_FAULT, log_level_of, prepare_process, serve
from siloclear_cli.processes.warming import warm_up

STDIN = 0
STOP_SECONDS = 10
SETTLE_SECONDS = 0.2
CHECK_SECONDS = 0.2
LONGEST_PAUSE_SECONDS = 5

log = structlog.get_logger()


class Orders(Record):
    settings: Settings
    embedded: Path | None = None
    """The folder for the embedded server's socket, if there is to be one."""
    server_options: tuple[str, ...] = ()
    most_faults: int | None = None
    """Give up when a service has stopped itself this often. Being killed does not count."""
    discard: tuple[Path, ...] = ()
    """Folders to remove at the end."""
    forget_keys: bool = False
    """Remove the market's keys from Redis at the end."""
    quiet: bool = False


class Supervisor:
    def __init__(self, names: list[str], orders: Orders) -> None:
        self._orders = orders
        self._children: dict[str, BaseProcess] = {}
        self._services = {
            f"{name}-{n}" if n > 1 else name: name
            for name in names
            for n in range(1, 1 + (orders.settings.workers if service_named(name).by_product else 1))
        }
        self._due = dict.fromkeys(self._services, 0.0)
        self._faults = dict.fromkeys(self._services, 0)
        self._valkey: subprocess.Popen[bytes] | None = None
        self._pids = orders.settings.data / "pids"

    def watch(self) -> int:
        while True:
            self._start_what_is_due()
            if STDIN in wait([STDIN, *(child.sentinel for child in self._children.values())], CHECK_SECONDS):
                return 0
            for name, child in list(self._children.items()):
                if child.exitcode is not None and (status := self._ended(name, child.exitcode)):
                    return status

    def _start_what_is_due(self) -> None:
        if self._orders.embedded and (self._valkey is None or self._valkey.poll() is not None):
            self._valkey = start_valkey(self._orders.embedded, *self._orders.server_options)
            self._record("valkey", self._valkey.pid)
        for name in [name for name, due in self._due.items() if due <= time.monotonic()]:
            del self._due[name]
            child = multiprocessing.get_context("fork").Process(
                target=_child, args=(self._services[name], self._orders.settings)
            )
            # Until the child has its own handler, a SIGTERM would meet ours in a fork hook, and be lost.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
            try:
                child.start()
                self._children[name] = child
            finally:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
            self._record(name, child.pid)

    def _ended(self, name: str, status: int) -> int | None:
        self._children.pop(name).close()
        if status == CANNOT_START:
            return CANNOT_START
        self._faults[name] += status > 0
        if self._faults[name] == self._orders.most_faults:
            return SERVICE_FAULT
        log.warning("restarting a service", service=name, status=status)
        pause = min(self._faults[name] ** 2 / 10, LONGEST_PAUSE_SECONDS) if status > 0 else 0
        self._due[name] = time.monotonic() + pause
        return None

    def _record(self, name: str, pid: int | None) -> None:
        """The file is only a convenience, so a full disk must not stop the market here."""
        draft = self._pids / f".{name}"
        try:
            self._pids.mkdir(parents=True, exist_ok=True)
            draft.write_text(f"{pid}\n")
            draft.replace(self._pids / name)
        except OSError as error:
            log.warning("a process id could not be written down", service=name, error=str(error))

    def stop(self) -> None:
        # The gateway goes first, while there are still services to answer the requests that it has taken.
        if gateway := self._children.get("gateway"):
            gateway.terminate()
            gateway.join(STOP_SECONDS)
        for child in self._children.values():
            child.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        for child in self._children.values():
            child.join(max(deadline - time.monotonic(), 0))
            child.kill()
            child.join()
        if self._valkey:
            self._valkey.kill()
            self._valkey.wait()
        settings = self._orders.settings
        if self._orders.forget_keys and settings.redis:
            forget(settings.redis, settings.namespace)
        for folder in (self._pids, *self._orders.discard):
            shutil.rmtree(folder, ignore_errors=True)


def _child(name: str, settings: Settings) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    parent = multiprocessing.parent_process()
    assert parent
    # Replicas that start together wait to see each other, or the first would open every partition and hand most on.
    sys.exit(serve(name, settings, parent.sentinel, SETTLE_SECONDS * (settings.workers > 1)))


def main(names: list[str]) -> int:
    for name in names:
        service_named(name)
    for _ in warm_up(names):
        if wait([STDIN], 0):
            break
    line = sys.stdin.buffer.readline()
    if not line:
        return 0
    orders = Orders.model_validate_json(line)
    prepare_process(logging.WARNING if orders.quiet else log_level_of(orders.settings))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    supervisor = Supervisor(names, orders)
    try:
        return supervisor.watch()
    except NoEmbeddedServer as error:
        log.error(str(error))
        return CANNOT_START
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        supervisor.stop()


if __name__ == "__main__":
    # Everything is closed by now, and unloading the modules would only make the user wait.
    os._exit(main(sys.argv[1:]))
