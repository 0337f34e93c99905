"""Runs one service in this process, until it is told to stop or meets a fault."""

import asyncio
import gc
import logging
import os
import signal
import sys

import structlog
import uvloop

from siloclear.rulebook import BadRules, load_rulebook
from siloclear.runtime.database import CannotStart
from siloclear.runtime.replicas import Replica
from siloclear.settings import Settings
from siloclear_cli.processes.catalogue import service_named
from siloclear_cli.processes.json_logs import log_as_json

SERVICE_FAULT = 1
CANNOT_START = os.EX_CONFIG

log = structlog.get_logger()


def log_level_of(settings: Settings) -> int:
    return logging.getLevelNamesMapping()[settings.log_level.upper()]


def prepare_process(level: int = logging.INFO) -> None:
    log_as_json(level)
    # Records hold no cycles, and at its default pace the collector spends a third of a large day on them.
    gc.freeze()
    gc.set_threshold(200_000, 50, 100)
    # While the event loop is busy, SQLite's thread waits this long for the interpreter after each statement.
    sys.setswitchinterval(0.001)


def serve(name: str, settings: Settings, parent: int | None = None, settle_seconds: float = 0) -> int:
    """Gives the exit status. `parent` is a pipe that closes when the supervisor has gone."""
    structlog.contextvars.bind_contextvars(service=name)
    try:
        uvloop.run(_serve(name, settings, parent, settle_seconds))
    except (CannotStart, BadRules) as error:
        log.error(str(error))
        return CANNOT_START
    except Exception:
        log.exception("stopping after a fault; a restart goes on from the last commit")
        return SERVICE_FAULT
    return 0


async def _serve(name: str, settings: Settings, parent: int | None, settle_seconds: float) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    if parent is not None:
        loop.add_reader(parent, stop.set)
    await Replica(service_named(name), settings, load_rulebook(settings.rules), stop).run(settle_seconds)
    log.info("stopped")
