"""Keeps one run's processes going, as the supervisor would, and stands ready to harm them."""

import json
import os
import re
import signal
import socket
import time
from collections import Counter, deque
from contextlib import contextmanager, suppress
from urllib.parse import quote

import psutil

from siloclear.runtime.partition import partition_names
from siloclear.settings import Settings
from siloclear_cli.processes.catalogue import service_named
from siloclear_cli.processes.serving import SERVICE_FAULT
from tests.chaos.board import Board, forked
from tests.chaos.disk import mount_small
from tests.chaos.launcher import launch
from tests.chaos.proxy import run_proxy
from tests.chaos.sender import send_day
from tests.chaos.servers import Servers
from tests.chaos.verdict import Failed, heads_in

PATIENCE_SECONDS = 45
NAMESPACE = "chaos"
_NO_ROOM = re.compile(r"disk is full|disk I/O error|No space left|File too large")


class Conductor:
    def __init__(self, day, folder, services, workers=1, deduplicating=True):
        self.day, self.services, self.board = day, services, Board()
        self.disk, self.out = folder / "disk", folder / "out"
        self.disk.mkdir()
        self.can_fill_disk = mount_small(self.disk)
        self.data = self.disk / "data"
        self.confirmed, self.seen, self.log = {}, Counter(), deque(maxlen=30)
        self.trapped = deque()
        self._folder, self._deduplicating = folder, deduplicating
        self._names = [name for name in self.services for _ in range(workers if service_named(name).by_product else 1)]
        self._services, self._errors, self._others = {}, {}, []
        self._settings = Settings(
            redis=f"unix://{quote(str(folder / 'proxy.sock'))}",
            namespace=NAMESPACE,
            data=self.data,
            products=tuple(sorted(day.plan.products)),
            seed="c0ffee",
            clock="manual",
            port=0,
        )

    @contextmanager
    def running(self):
        self.servers = Servers(self._folder)
        try:
            with socket.socket(socket.AF_UNIX) as listener:
                listener.bind(str(self._folder / "proxy.sock"))
                listener.listen(1024)
                self._others.append(forked(run_proxy, listener, self.servers.link, self.board))
            for name in self._names:
                self._start(name)
            # The sender stands for someone on another machine, whose disk does not fill.
            elsewhere = self._settings.model_copy(update={"data": self._folder / "sender"})
            self._sender = forked(send_day, self.day, elsewhere, self.board, self.out)
            self._others.append(self._sender)
            yield
        finally:
            for process in (*self._services, *self._others):
                process.kill()
                process.join()
            self.servers.stop()
            self._hear()

    @property
    def redis(self):
        return self.servers.master.redis

    @property
    def ended(self):
        return bool(self.seen["ended"])

    @property
    def step(self):
        return self.day.entries[max(self.board.posted.value - 1, 0)].step

    def key(self, name):
        return f"{NAMESPACE}:{name}"

    def pids(self, service):
        return [process.pid for process, name in self._services.items() if name == service]

    def name_of(self, pid):
        return next((name for process, name in self._services.items() if process.pid == pid), None)

    def _start(self, name):
        self._services[forked(launch, name, self._settings, self.board, self._deduplicating)] = name

    def kill(self, pid):
        """False if it had already ended."""
        victim = next((process for process in self._services if process.pid == pid), None)
        if victim is None:
            return False
        victim.kill()
        victim.join()
        if victim.exitcode == -signal.SIGKILL:
            self._start(self._services.pop(victim))
        return victim.exitcode == -signal.SIGKILL

    def resume(self, pid):
        """Its note comes just before it stops, and a signal to go on would be lost until then."""
        with suppress(psutil.NoSuchProcess):
            self.wait(lambda: not self.name_of(pid) or psutil.Process(pid).status() == "stopped", "a trap to close")
        if self.name_of(pid):
            os.kill(pid, signal.SIGCONT)

    def allow(self, entries):
        """The close is held back until it is asked for."""
        self.board.allowed.value = max(self.board.allowed.value, min(entries, len(self.day.entries) - 1))

    def advance(self, entries):
        """Returns when that many more are posted, which is before they are answered."""
        self.allow(self.board.posted.value + entries)
        wanted = self.board.allowed.value
        self.wait(lambda: self.board.posted.value >= wanted, f"entry {wanted} to be posted")

    def close_day(self):
        self.board.allowed.value = len(self.day.entries)

    def finish(self, meanwhile):
        self.close_day()
        self.wait(lambda: meanwhile() or self._sender.exitcode == 0, "the day to end")
        self.wait(lambda: meanwhile() or self._settled(), "every service to catch up", pause=0.1)

    def _settled(self):
        heads = heads_in(self.data)
        beating = {name.partition(b"#")[0].decode() for name in self._hash("partitions")}
        due = {it for name in self.services for it in partition_names(service_named(name), self._settings.products)}
        read = all(
            json.loads(cursor.partition(b" ")[2])["sequence"] == head
            for stream, head in heads.items()
            for reader, cursor in self._hash(f"cursors.{stream}").items()
            if reader.partition(b"#")[0].decode() in due
        )
        return due <= beating and read and heads == heads_in(self.data)

    def _hash(self, name):
        return self.redis.hgetall(self.key(name)) if self.redis.type(self.key(name)) == b"hash" else {}

    def wait(self, condition, what, pause=0.004):
        if not self.happens(condition, PATIENCE_SECONDS, pause):
            raise Failed(f"gave up waiting for {what}")

    def happens(self, condition, seconds, pause=0.004):
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                return False
            time.sleep(pause)
            self._tend()
        return True

    def _tend(self):
        gone = [process for process in (*self._services, *self._others) if process.exitcode is not None]
        self._hear()
        for process in gone:
            name, error = self._services.pop(process, "the sender or the proxy"), self._errors.get(process.pid, "")
            if process is self._sender and process.exitcode == 0:
                continue
            # Only a lack of room may stop a service, and even then with the status that gets it started again.
            if (
                process.exitcode != SERVICE_FAULT
                or name not in self.services
                or not _NO_ROOM.search(error.rpartition("\n")[2])
            ):
                raise Failed(f"{name} stopped with status {process.exitcode}:\n{error}")
            self.seen["out of room"] += 1
            self._start(name)

    def _hear(self):
        for what, pid, text in self.board.notes():
            self.seen[what] += 1
            match what:
                case "confirmed":
                    self.confirmed |= json.loads(text)
                case "trapped":
                    self.trapped.append((pid, text))
                case "error":
                    self._errors[pid] = text
                case "log":
                    self.log.append(text)
