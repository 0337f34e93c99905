"""`siloclear status`, `backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from siloclear_cli.parameters import Data, RedisUrl

commands = typer.Typer()


@commands.command(short_help="Show how a live market stands.")
def status(
    data: Data = None,
    redis: RedisUrl = None,
    products: Annotated[str | None, typer.Option(metavar="A,B", help="Expect these, not those that are found.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show the day and phase, each partition's health, and what each close waits for.

    Exit status: 0 all is up; 1 something is not; 2 there is no market here; 3 a fault.
    """
    from siloclear_cli.operations.status import status_of
    from siloclear_cli.operations.status_view import status_text
    from siloclear_cli.options import settings_from

    found = status_of(settings_from(data=data, redis=redis, products=products))
    print(found.model_dump_json(indent=2) if as_json else status_text(found))
    raise typer.Exit(0 if found.up else 1)


@commands.command(short_help="Copy a market's stores, as they are at one instant.")
def backup(
    destination: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    data: Data = None,
    without_gateway: Annotated[
        bool, typer.Option("--without-gateway", help="Smaller, but a restored gateway must read all of history.")
    ] = False,
) -> None:
    """Copy every store, with a manifest and checksums. The market may be running."""
    from siloclear_cli.operations.backups import back_up
    from siloclear_cli.options import settings_from

    manifest = back_up(settings_from(data=data).data, destination, with_gateway=not without_gateway)
    print(f"Wrote {manifest.summary()} to {destination}. It holds the market's secrets, so keep it private.")
    if manifest.elsewhere:
        print(
            f"This is only part of a market: it lacks {', '.join(manifest.elsewhere)}. Backups of several folders "
            "fit together only if every service was stopped."
        )


@commands.command(short_help="Make a data folder from a backup.")
def restore(
    source: Annotated[Path, typer.Argument(help="A folder that `backup` wrote.")],
    data: Data = None,
    redis: Annotated[str | None, typer.Option(metavar="URL", help="The Redis that the market is to use.")] = None,
    clear_redis: Annotated[
        bool, typer.Option("--clear-redis", help="Delete the market's keys there. Stop every service first.")
    ] = False,
) -> None:
    """Check a backup, and copy it to a new or empty data folder."""
    from siloclear_cli.operations.restoring import restore_backup
    from siloclear_cli.options import settings_from

    settings = settings_from(data=data, redis=redis)
    manifest = restore_backup(source, settings, clear_redis)
    print(f"Restored {manifest.summary()} to {settings.data}, as at {manifest.taken_at:%Y-%m-%d %H:%M:%S %Z}.")
    print("Whatever happened later is not in it: commands must be sent again, and keys revoked again.")
    print("Start it on a manual clock until they are: the wall clock would pass every deadline since the backup.")
    if not settings.redis:
        print("If the market used a Redis of your own, start it in a new SILOCLEAR_NAMESPACE, or empty the old one.")
