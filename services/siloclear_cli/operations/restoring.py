"""Makes a data folder from a backup, and sees that Redis holds nothing later."""

import asyncio
import shutil
from pathlib import Path

from redis import RedisError

from siloclear.runtime.database import CannotStart
from siloclear.runtime.presence import Presence
from siloclear.runtime.transport import Transport, connected
from siloclear.settings import Settings
from siloclear_cli.failures import Failure
from siloclear_cli.interruptions import run_until_interrupted
from siloclear_cli.operations.held_time import hold_time
from siloclear_cli.operations.manifest import Checksum, Manifest, manifest_of
from siloclear_cli.operations.new_folder import new_folder

STOPPED_SECONDS = 3
"""A service that runs is heard from every second."""


def restore_backup(source: Path, settings: Settings, clear_redis: bool = False) -> Manifest:
    """Redis is cleared only once the copy is known to be good."""
    if clear_redis and not settings.redis:
        raise Failure("--clear-redis needs --redis. The embedded server starts empty, and needs neither.")
    manifest = manifest_of(source)
    with new_folder(settings.data, "--data") as draft:
        if settings.redis and not clear_redis:
            run_until_interrupted(lambda: _prepare_redis(settings, clear=False))
        for name, checksum in manifest.files.items():
            if not (source / name).is_file():
                raise Failure(f"{source / name} is missing. Nothing was restored. Use another backup.")
            if Checksum.of(Path(shutil.copyfile(source / name, draft / name))) != checksum:
                raise Failure(f"{source / name} does not match its checksum. Nothing was restored. Use another backup.")
        hold_time(draft)
        if clear_redis:
            run_until_interrupted(lambda: _prepare_redis(settings, clear=True))
    return manifest


async def _prepare_redis(settings: Settings, clear: bool) -> None:
    assert settings.redis
    try:
        async with connected(settings.redis, settings.namespace) as transport:
            keys = [key async for key in transport.redis.scan_iter(transport.key("*"), count=1000)]
            if keys and not clear:
                raise Failure(
                    f"Redis still holds {len(keys):,} keys in the namespace {settings.namespace}, and restored stores "
                    "refuse to start beside streams that are later than they are. Stop every service and add "
                    "--clear-redis, or give the market a new SILOCLEAR_NAMESPACE. Nothing was restored."
                )
            if keys:
                await _insist_on_stopped(transport)
                await transport.redis.unlink(*keys)
    except (CannotStart, RedisError) as error:
        raise Failure(f"{str(error).rstrip('.')}. Nothing was restored.") from None


async def _insist_on_stopped(transport: Transport) -> None:
    """A service that still ran would only write its streams again."""
    presence, heard = Presence(transport), []
    try:
        async with asyncio.timeout(STOPPED_SECONDS + 1):
            while heard := [it for it in await presence.heartbeats() if it.silent_seconds < STOPPED_SECONDS]:  # noqa: ASYNC110
                await asyncio.sleep(0.1)
    except TimeoutError:
        who = f"{heard[0].name.partition('#')[0]} is still running on {heard[0].host}" if heard else "Redis is failing"
        raise Failure(f"{who}. Stop every service, and try again. Nothing was cleared or restored.") from None
