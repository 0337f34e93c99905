"""Ctrl-C, a kill and a closed terminal all end a command in the same way."""

import signal
import sys
from collections.abc import Awaitable, Callable
from typing import TypeVar

from siloclear_cli.failures import INTERRUPTED

T = TypeVar("T")
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def unwind_when_interrupted() -> None:
    """So that drafts are removed and services are stopped."""
    _when_interrupted(lambda: sys.exit(INTERRUPTED))


def ignore_interruptions() -> None:
    """For the moment from which the results stand, and the exit status must say so."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def run_until_interrupted(work: Callable[[], Awaitable[T]]) -> T:
    """Cancels the work, since an exit raised inside one of the loop's callbacks is taken for a broken socket."""
    import asyncio

    import uvloop

    interrupted = False

    def interrupt() -> None:
        nonlocal interrupted
        interrupted = True
        if not loop.is_closed():
            loop.call_soon_threadsafe(task.cancel)

    try:
        with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
            loop = runner.get_loop()
            task = asyncio.ensure_future(work(), loop=loop)
            _when_interrupted(interrupt)
            return loop.run_until_complete(task)
    finally:
        unwind_when_interrupted()
        if interrupted:
            sys.exit(INTERRUPTED)


def _when_interrupted(action: Callable[[], object]) -> None:
    """A signal that was turned off, as by nohup, stays off."""
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: action())
