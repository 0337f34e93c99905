"""What a backup holds. Without this file, a folder is no backup."""

import hashlib
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, ValidationError

from siloclear.messages.base import Record
from siloclear.runtime.envelopes import explained
from siloclear_cli.failures import Failure

MANIFEST = "manifest.json"
FileName = Annotated[str, StringConstraints(pattern=r"^[^./\x00][^/\x00]*\.(sqlite|acl)$")]


class Checksum(Record):
    size: int
    sha256: str

    @classmethod
    def of(cls, path: Path) -> Self:
        with path.open("rb") as file:
            return cls(size=path.stat().st_size, sha256=hashlib.file_digest(file, "sha256").hexdigest())


class Manifest(Record):
    format: Literal[1] = 1
    siloclear: str
    taken_at: datetime
    files: Annotated[dict[FileName, Checksum], Field(min_length=1)]
    elsewhere: tuple[str, ...] = ()
    """Stores that these have heard from, and that were not in the folder."""

    def summary(self) -> str:
        stores = sum(name.endswith(".sqlite") for name in self.files)
        return f"{stores} stores ({sum(it.size for it in self.files.values()) / 1e6:,.1f} MB)"


def manifest_of(backup: Path) -> Manifest:
    path = backup / MANIFEST
    try:
        return Manifest.model_validate_json(path.read_bytes())
    except OSError as error:
        raise Failure(f"{path}: {error.strerror}. Name a folder that `siloclear backup` wrote.") from None
    except ValidationError as error:
        if any(fault["loc"] == ("format",) for fault in error.errors()):
            raise Failure(f"{backup} was written by a newer siloclear. Upgrade siloclear.") from None
        raise Failure(f"{path} is damaged ({explained(error)}). Use another backup.") from None
