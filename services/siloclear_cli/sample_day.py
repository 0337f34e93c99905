"""The sample day that ships with siloclear. Every name and figure in it is invented."""

from importlib.resources import files
from pathlib import Path

from siloclear_cli.failures import Failure

SAMPLE_DATE = "2026-07-06"


def write_sample(folder: Path) -> None:
    tables = {table.name: table.read_bytes() for table in (files(__package__) / "sample").iterdir()}
    write_new_files(folder, tables)


def write_new_files(folder: Path, contents: dict[str, bytes]) -> None:
    """A file that is already there with the same content is fine. Any other is never replaced."""
    if folder.exists() and not folder.is_dir():
        raise Failure(f"{folder} is a file. Name a new folder.")
    for name, content in contents.items():
        path = folder / name
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise Failure(f"{path} is already there. Name a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        (folder / name).write_bytes(content)
