"""How a market stands. Redis knows who is alive, and the stores know the rest, also when nothing is running."""

import asyncio
import logging
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Literal

from siloclear.api.trading import Wait
from siloclear.messages import streams
from siloclear.messages.base import Record
from siloclear.messages.market import ClockAdvanced, MarketTime
from siloclear.runtime.database import CannotStart, is_owned
from siloclear.runtime.health import Health, partitions_of, survey
from siloclear.runtime.packing import events_in
from siloclear.runtime.partition import products_of, store_path
from siloclear.runtime.presence import Presence
from siloclear.runtime.transport import connected
from siloclear.settings import Settings
from siloclear_cli.admin import running_market
from siloclear_cli.failures import Failure
from siloclear_cli.interruptions import run_until_interrupted
from siloclear_cli.options import rulebook_from
from siloclear_cli.processes.json_logs import log_as_json

PATIENCE_SECONDS = 3
_LAST_MOVE = "SELECT events FROM journal WHERE stream = ? AND instr(types, ?) ORDER BY sequence DESC LIMIT 1"


class Status(Record):
    up: bool
    redis: Literal["up", "down"]
    time: MarketTime | None
    partitions: list[Health]
    waits: list[Wait] | None
    """None, like `quarantined`, if there is no gateway's store here to tell."""
    quarantined: int | None
    notes: list[str]


def status_of(settings: Settings) -> Status:
    log_as_json(logging.ERROR)
    stores = sorted(path.stem for path in settings.data.glob("*.sqlite"))
    if not stores and not settings.redis:
        raise Failure(f"There is no market in {settings.data}. Give its --data, or its --redis.")
    partitions, trouble = _partitions(settings, stores)
    notes = [trouble] if trouble else []
    gateways = [store_path(settings.data, name) for name in stores if name.startswith("gateway")]
    gateway = max(gateways, key=_entries_read, default=None)
    waits = _rows(gateway, "SELECT body FROM view_waits ORDER BY key")
    quarantined = _rows(gateway, "SELECT count(*) FROM view_quarantine")
    if waits is None:
        notes.append(f"No gateway's store can be read in {settings.data}, so waits and quarantine are unknown.")
    elif not any(it.partition.startswith("gateway") and it.state == "up" for it in partitions):
        notes.append("Waits and quarantine are as the gateway last heard of them.")
    return Status(
        up=all(it.state == "up" for it in partitions),
        redis="down" if trouble else "up",
        time=market_time(settings.data, gateway),
        partitions=partitions,
        waits=None if waits is None else [Wait.model_validate_json(body) for (body,) in waits],
        quarantined=quarantined[0][0] if quarantined else None,
        notes=notes,
    )


def _partitions(settings: Settings, stores: list[str]) -> tuple[list[Health], str | None]:
    """With what is wrong with Redis, if anything is."""
    usual = _products(settings, stores)
    try:
        live = settings if settings.redis else running_market(settings.data, None)
        return run_until_interrupted(lambda: _surveyed(live, stores)), None
    except (Failure, CannotStart) as error:
        trouble = str(error)
    except TimeoutError:
        trouble = f"Redis did not answer within {PATIENCE_SECONDS} seconds."
    return [_by_its_lock(settings.data, name) for name in partitions_of(usual)], trouble


async def _surveyed(settings: Settings, stores: list[str]) -> list[Health]:
    assert settings.redis
    async with asyncio.timeout(PATIENCE_SECONDS), connected(settings.redis, settings.namespace) as transport:
        read = [stream for beat in await Presence(transport).heartbeats() for stream in beat.reads]
        return await survey(transport, _products(settings, [*stores, *read]))


def _products(settings: Settings, names: list[str]) -> tuple[str, ...]:
    """Unless they are given, those whose allocator has a store here, or is listened for by anyone."""
    found = sorted({name.partition(".")[2] for name in names if name.startswith(streams.of("allocator", ""))})
    try:
        return tuple(found) if found and not settings.products else products_of(settings, rulebook_from(settings.rules))
    except CannotStart as error:
        raise Failure(str(error)) from None


def _by_its_lock(data: Path, partition: str) -> Health:
    """Without Redis, all that can be seen is that no process holds a store in this folder."""
    path = store_path(data, partition)
    with suppress(OSError):
        if path.exists() and not is_owned(path):
            return Health(partition=partition, state="down")
    return Health(partition=partition, state="unknown")


def market_time(data: Path, gateway: Path | None) -> MarketTime | None:
    kind = ClockAdvanced.__name__
    for (page,) in _rows(store_path(data, streams.REGISTRY), _LAST_MOVE, streams.MARKET, kind) or ():
        moves = [event for name, event in events_in(page) if name == kind.encode()]
        return ClockAdvanced.model_validate_json(moves[-1]).time
    heard = _rows(gateway, "SELECT body FROM view_time")
    return MarketTime.model_validate_json(heard[0][0]) if heard else None


def _entries_read(store: Path) -> int:
    rows = _rows(store, "SELECT total(json_extract(body, '$.sequence')) FROM cursors")
    return int(rows[0][0]) if rows else 0


def _rows(store: Path | None, query: str, *values: str) -> list[Any] | None:
    """None if the store is not there, or cannot be read."""
    if store is None:
        return None
    try:
        with closing(sqlite3.connect(f"{store.resolve().as_uri()}?mode=ro", uri=True, timeout=1)) as connection:
            return connection.execute(query, values).fetchall()
    except sqlite3.DatabaseError:
        return None
