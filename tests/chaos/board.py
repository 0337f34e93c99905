"""How the forked processes of one run talk: numbers in shared memory, and notes through a pipe."""

import ctypes
import json
import multiprocessing
import os
import signal
from contextlib import suppress

from siloclear_cli.processes.catalogue import SERVICES

FORKING = multiprocessing.get_context("fork")
LIBC = ctypes.CDLL(None, use_errno=True)
_SET_PARENT_DEATH_SIGNAL = 1
_LONGEST_TEXT = 2500
"""A note must fit in one atomic write."""


def die_with_parent():
    LIBC.prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def forked(work, *arguments):
    def child():
        die_with_parent()
        raise SystemExit(work(*arguments))

    process = FORKING.Process(target=child)
    process.start()
    return process


class Board:
    """It has no locks, since whoever held one could be killed."""

    def __init__(self):
        self.allowed = FORKING.RawValue("i")
        """How many entries of commands the sender may have posted."""
        self.posted = FORKING.RawValue("i")
        self.cut = FORKING.RawArray("c", 40)
        self.traps = {service: FORKING.RawArray("c", 60) for service in SERVICES}
        self._heard, self._told = os.pipe()
        os.set_blocking(self._heard, False)
        self._unread = b""

    def note(self, what, text=""):
        os.write(self._told, json.dumps([what, os.getpid(), text[-_LONGEST_TEXT:]]).encode() + b"\n")

    def notes(self):
        with suppress(BlockingIOError):
            self._unread += os.read(self._heard, 2**16)
        *lines, self._unread = self._unread.split(b"\n")
        return [json.loads(line) for line in lines]
