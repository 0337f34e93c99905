"""Writes a folder of results whole or not at all, and never over a file that siloclear did not write."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from siloclear_cli.failures import Failure
from siloclear_cli.operations.manifest import Checksum
from siloclear_cli.processes.sweeper import SET_ASIDE, swept

MANIFEST = ".siloclear"
_HEADING = "`siloclear {}` wrote these files. Given this folder as --out again, it replaces them if they are unchanged."
_WRITERS = ("run", "mark")
_DESKTOP_LITTER = {".DS_Store", "Thumbs.db"}


class OutFolder:
    def __init__(self, path: Path, command: str = "run") -> None:
        self._given = path
        self._command = command
        self._path = path.resolve()
        self._check()
        self._draft = writable_home(self._path, "--out") / f".siloclear-draft-{secrets.token_hex(6)}"

    def _check(self) -> None:
        path, given = self._path, self._given
        if path.exists() and not path.is_dir():
            raise Failure(f"--out: {given} is a file. Name a new folder.")
        if path.is_mount() or Path.cwd().is_relative_to(path):
            raise Failure(f"--out: {given} cannot be replaced as a whole. Name a new folder inside it.")
        manifest = path / MANIFEST
        listed = manifest.read_text(encoding="utf-8", errors="replace").splitlines() if manifest.is_file() else []
        heading, *entries = listed or [""]
        writer = next((name for name in _WRITERS if heading == _HEADING.format(name)), None)
        ours = {entry.partition("  ")[2] for entry in entries} if writer else set()
        present = [name for name in _files(path) if not (writer and name == MANIFEST)]
        if foreign := next((name for name in present if name not in ours), None):
            raise Failure(f"--out: {given} holds {foreign}, which siloclear did not write. Name a new or empty folder.")
        if present and writer != self._command:
            raise Failure(f"--out: {given} holds the results of `siloclear {writer}`. Name a new or empty folder.")
        if edited := sorted({_entry(path, name) for name in present} - set(entries)):
            name = edited[0].partition("  ")[2]
            raise Failure(f"--out: {name} in {given} has been edited. Move it away, or name a new or empty folder.")

    @contextmanager
    def writing(self, before_replacing: Callable[[], None] = lambda: None) -> Iterator[Path]:
        new, old = self._draft / "new", self._draft / SET_ASIDE
        with swept(self._draft, self._path):
            new.mkdir(parents=True)
            yield new
            entries = [_entry(new, name) for name in sorted(_files(new))]
            (new / MANIFEST).write_text("\n".join([_HEADING.format(self._command), *entries, ""]), encoding="utf-8")
            self._check()
            before_replacing()
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if self._path.exists():
                self._path.rename(old)
            new.rename(self._path)


def writable_home(path: Path, flag: str) -> Path:
    """The nearest folder above the path that is already there."""
    home = next(parent for parent in path.parents if parent.exists())
    if not home.is_dir() or not os.access(home, os.W_OK):
        raise Failure(f"{flag}: {home} is not a folder that can be written to. Name another.")
    return home


def _entry(folder: Path, name: str) -> str:
    """As `sha256sum` writes it."""
    path = folder / name
    return f"{Checksum.of(path).sha256 if path.is_file() else '-'}  {name}"


def _files(folder: Path) -> Iterator[str]:
    for path in folder.rglob("*"):
        if (path.is_symlink() or not path.is_dir()) and path.name not in _DESKTOP_LITTER:
            yield path.relative_to(folder).as_posix()
