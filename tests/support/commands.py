"""Runs the real `siloclear` command, and watches and signals the processes that it starts."""

import os
import secrets
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil

from siloclear.runtime.packing import events_in

SILOCLEAR = Path(sys.executable).with_name("siloclear")
EXAMPLES = Path(__file__).parents[1] / "examples"
PATIENCE_SECONDS = 90


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return found


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def copy_example(name, folder):
    return shutil.copytree(EXAMPLES / name, folder, ignore=shutil.ignore_patterns("expected"))


class Command:
    """Its processes are known by a mark in their environment, which they keep when they are orphaned."""

    def __init__(self, arguments, environment, options):
        self._mark = secrets.token_hex(8)
        self._groups = set()
        self.process = subprocess.Popen(
            [SILOCLEAR, *map(str, arguments)],
            env=os.environ | environment | {"TEST_COMMAND": self._mark},
            text=True,
            **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )
        self._born = psutil.Process(self.process.pid).create_time()

    def wait_for(self, condition, what):
        def met():
            assert self.process.poll() is None, f"the command ended before {what}: {self.process.communicate()}"
            return condition()

        return wait_for(met, what)

    def finish(self):
        stdout, stderr = self.process.communicate(timeout=PATIENCE_SECONDS)
        return subprocess.CompletedProcess(self.process.args, self.process.returncode, stdout, stderr)

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.create_time() >= self._born and process.environ().get("TEST_COMMAND") == self._mark:
                    found.append(process)
        # Valkey writes its title over its environment, so it is known by its group.
        groups = {group for process in found if (group := _group_of(process.pid)) == process.pid}
        self._groups |= groups
        return found + [
            process
            for process in psutil.process_iter(["status"])
            if process not in found and process.info["status"] != "zombie" and _group_of(process.pid) in self._groups
        ]


def _group_of(pid):
    with suppress(OSError):
        return os.getpgid(pid)


@contextmanager
def started(*arguments, environment=None, **options):
    command = Command(arguments, environment or {}, options)
    try:
        yield command
    finally:
        for process in command.processes():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        command.process.kill()
        command.process.__exit__(None, None, None)


def siloclear(*arguments, **options):
    with started(*arguments, **options) as command:
        finished = command.finish()
        assert not command.processes()
    assert "Traceback" not in (finished.stderr or "")
    return finished


class Services:
    """The services of a command that was given `--data`."""

    def __init__(self, command, data):
        self._command, self._data = command, data

    def process(self, service):
        path = self._data / "pids" / service
        self._command.wait_for(path.exists, f"the start of {service}")
        return psutil.Process(int(path.read_text()))

    def hold(self, service):
        self.process(service).send_signal(signal.SIGSTOP)

    def release(self, service):
        self.process(service).send_signal(signal.SIGCONT)

    def kill(self, service):
        """Gives the types of event in its journals as it died, and returns once it has been started again."""
        victim = self.process(service)
        supervisor = victim.parent()
        supervisor.suspend()
        victim.kill()
        wait_for(lambda: victim.status() == psutil.STATUS_ZOMBIE, f"the death of {service}")
        written = self.events(service)
        supervisor.resume()
        pid = self._data / "pids" / service
        self._command.wait_for(lambda: int(pid.read_text()) != victim.pid, f"the restart of {service}")
        return written

    def journal(self, service):
        """The stream, sequence and page of every entry."""
        rows = []
        for path in self._data.glob(f"{service}*.sqlite"):
            with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as store:
                if store.execute("SELECT 1 FROM sqlite_master WHERE name = 'journal'").fetchone():
                    rows += store.execute("SELECT stream, sequence, events FROM journal ORDER BY id")
        return rows

    def events(self, service):
        return [name.decode() for _, _, page in self.journal(service) for name, _ in events_in(page)]

    def wait_for_event(self, service, event, count=1):
        def written():
            # A store that is being made or recovered cannot be read for a moment.
            with suppress(sqlite3.OperationalError):
                return self.events(service).count(event) >= count

        self._command.wait_for(written, f"{event} from {service}")
