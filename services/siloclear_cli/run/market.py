"""A market that lasts for one command: real services on real streams, gone without trace at the end."""

import asyncio
import secrets
import shutil
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TypeVar

from siloclear.rulebook import Rulebook
from siloclear.runtime import Service
from siloclear.runtime.database import CannotStart
from siloclear.runtime.partition import running
from siloclear.settings import Settings
from siloclear_cli.failures import FAULT, Failure
from siloclear_cli.interruptions import run_until_interrupted
from siloclear_cli.out_folder import writable_home
from siloclear_cli.processes.embedded import private_folder, url_of
from siloclear_cli.processes.keys import forget
from siloclear_cli.processes.launcher import Launched
from siloclear_cli.processes.supervisor import Orders
from siloclear_cli.run.observer import OBSERVER, Observer

T = TypeVar("T")
MOST_FAULTS = 3


def in_fresh_market(
    supervisor: Launched,
    settings: Settings,
    rulebook: Rulebook,
    keep: Path | None,
    work: Callable[[Observer], Awaitable[T]],
    watching: Service = OBSERVER,
) -> T:
    """With `keep`, the services' stores are made in that folder, and stay."""
    if keep:
        _check_empty(keep)
    scratch, outside = private_folder(), settings.redis
    changes = {"redis": outside or url_of(scratch), "namespace": f"{settings.namespace}-run-{secrets.token_hex(6)}"}
    settings = settings.model_copy(update=changes | {"data": keep or scratch / "data"})
    orders = Orders(
        settings=settings,
        embedded=None if outside else scratch,
        most_faults=MOST_FAULTS,
        discard=(scratch,),
        forget_keys=bool(outside),
        quiet=True,
    )
    try:
        return run_until_interrupted(lambda: _observed(supervisor, orders, scratch, rulebook, work, watching))
    except CannotStart as error:
        raise Failure(str(error)) from None
    finally:
        supervisor.stop()
        shutil.rmtree(scratch, ignore_errors=True)
        if outside:
            forget(outside, settings.namespace)


def _check_empty(keep: Path) -> None:
    if keep.exists() and (not keep.is_dir() or any(keep.iterdir())):
        raise Failure(f"--data: {keep} is not an empty folder. A run starts from nothing, so name a new one.")
    writable_home(keep.resolve() / "pids", "--data")


async def _observed(
    supervisor: Launched,
    orders: Orders,
    scratch: Path,
    rulebook: Rulebook,
    work: Callable[[Observer], Awaitable[T]],
    watching: Service,
) -> T:
    if orders.embedded:
        supervisor.order(orders.to_json())
        await _watch(supervisor, until=(scratch / "valkey.sock").exists)
    async with running([watching], orders.settings.model_copy(update={"data": scratch}), rulebook) as process:
        if not orders.embedded:
            supervisor.order(orders.to_json())
        process.transport.spawn(_watch(supervisor, until=lambda: False))
        observer = process.stores[watching.name]
        assert isinstance(observer, Observer)
        return await process.transport.guard(work(observer))


async def _watch(supervisor: Launched, until: Callable[[], bool]) -> None:
    while not until():
        if supervisor.process.poll() is not None:
            raise Failure("The services stopped, for the reason above. Nothing was written.", status=FAULT)
        await asyncio.sleep(0.02)
