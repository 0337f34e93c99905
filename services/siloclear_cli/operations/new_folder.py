"""Fills a private folder whole or not at all, durably, and never over anything."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from siloclear_cli.failures import Failure
from siloclear_cli.out_folder import writable_home
from siloclear_cli.processes.sweeper import swept

_DRAFT = ".siloclear-draft-"


@contextmanager
def new_folder(given: Path, flag: str) -> Iterator[Path]:
    """Yields a draft to write files in. An empty folder is filled where it stands, since it may be a volume."""
    path = given.resolve()
    _insist_on_empty(given, flag)
    name = _DRAFT + secrets.token_hex(6)
    draft = writable_home(path / name, flag) / name
    with swept(draft, path):
        draft.mkdir(mode=0o700)
        yield draft
        files = sorted(draft.iterdir())
        for file in files:
            file.chmod(0o600)
            _make_durable(file)
        _make_durable(draft)
        _insist_on_empty(given, flag)
        if draft.parent == path:
            _move_in(files, path)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.rename(path)
            _make_durable(path.parent)


def _insist_on_empty(path: Path, flag: str) -> None:
    if path.exists() and not path.is_dir():
        raise Failure(f"{flag}: {path} is a file. Name a new folder.")
    names = sorted(it.name for it in path.iterdir()) if path.exists() else []
    if found := [name for name in names if name != "lost+found" and not name.startswith(_DRAFT)]:
        raise Failure(f"{flag}: {path} already holds {found[0]}, and nothing is ever replaced. Name a new folder.")


def _move_in(files: list[Path], folder: Path) -> None:
    # A volume's top folder may be someone else's. The files are private either way.
    with suppress(PermissionError):
        folder.chmod(0o700)
    try:
        for file in files:
            file.rename(folder / file.name)
    except BaseException:
        for file in files:
            if not file.exists():
                (folder / file.name).unlink(missing_ok=True)
        raise
    _make_durable(folder)


def _make_durable(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
