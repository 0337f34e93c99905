"""Spell each reference to an account or a silo as its own table does, so that case never matters."""

from collections import Counter
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from siloclear.tables.spec import Row


class Spellings:
    def __init__(self, names: Iterable[str]) -> None:
        distinct = set(names)
        namesakes = Counter(name.casefold() for name in distinct)
        self._proper = {name.casefold(): name for name in distinct if namesakes[name.casefold()] == 1}

    def apply(self, rows: list[Row], *fields: str) -> None:
        for field in fields:
            written = set(map(attrgetter(field), rows)) - {None}
            changes = {name: proper for name in written if (proper := self._spell(name)) != name}
            if changes:
                rows[:] = [_respelt(row, field, changes) for row in rows]

    def _spell(self, name: str) -> str:
        return self._proper.get(name.casefold(), name)


def _respelt(row: Any, field: str, changes: dict[str, str]) -> Any:
    proper = changes.get(getattr(row, field))
    return row._replace(**{field: proper}) if proper else row
