"""Copies a market's stores as they were at one instant."""

import shutil
import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from siloclear.runtime.partition import store_path
from siloclear.runtime.snapshot import NoSnapshot, Stores, snapshot
from siloclear_cli.audit.journals import Journals, Unreadable, writer_of
from siloclear_cli.failures import FAULT, Failure
from siloclear_cli.operations.manifest import MANIFEST, Checksum, Manifest
from siloclear_cli.operations.new_folder import new_folder

GATEWAY = "gateway"
PROVIDERS_LOGINS = "valkey.acl"


def back_up(data: Path, destination: Path, with_gateway: bool = True) -> Manifest:
    """It blocks, so call it in a thread if the services run in the caller's own event loop."""
    with new_folder(destination, "DESTINATION") as draft:
        try:
            with snapshot(data) as stores:
                taken_at, elsewhere = datetime.now(UTC), _elsewhere(stores)
                for name in _worth_keeping(stores, with_gateway):
                    _copy(name, stores[name], draft)
        except (NoSnapshot, Unreadable) as error:
            raise Failure(str(error)) from None
        if not any(draft.iterdir()):
            raise Failure(f"{data} holds only gateways' stores, which are built again from the others. Name those.")
        for copy in sorted(draft.iterdir()):
            _insist_on_sound(copy, data)
        with suppress(FileNotFoundError):
            shutil.copyfile(data / PROVIDERS_LOGINS, draft / PROVIDERS_LOGINS)
        files = {path.name: Checksum.of(path) for path in sorted(draft.iterdir())}
        manifest = Manifest(siloclear=version("siloclear"), taken_at=taken_at, files=files, elsewhere=elsewhere)
        (draft / MANIFEST).write_text(manifest.model_dump_json(indent=2) + "\n")
    return manifest


def _worth_keeping(stores: Stores, with_gateway: bool) -> list[str]:
    """Gateways' stores are all alike. One spares a restored market from reading its whole history before it opens."""
    return [name for name in stores if not name.startswith(GATEWAY) or (with_gateway and name == GATEWAY)]


def _elsewhere(stores: Stores) -> tuple[str, ...]:
    journals = Journals(stores)
    heard = {writer_of(place.stream) for name in stores for place in journals.places(name, "cursors") if place.sequence}
    return tuple(sorted(heard - stores.keys()))


def _copy(name: str, store: sqlite3.Connection, draft: Path) -> None:
    """SQLite copies what the store's open read transaction sees."""
    try:
        with closing(sqlite3.connect(store_path(draft, name))) as copy:
            copy.execute("PRAGMA synchronous = OFF")
            store.backup(copy)
    except sqlite3.DatabaseError as error:
        raise Failure(f"{name}.sqlite could not be copied: {error}. No backup was made.", status=FAULT) from None


def _insist_on_sound(copy: Path, data: Path) -> None:
    """A damaged store must be heard of now, while an earlier backup is still kept."""
    try:
        with closing(sqlite3.connect(f"{copy.as_uri()}?immutable=1", uri=True)) as store:
            [(verdict,)] = store.execute("PRAGMA quick_check(1)")
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        reason = " ".join(verdict.split())
        raise Failure(f"{data / copy.name} is damaged: {reason}. No backup was made, so keep the earlier ones.")
