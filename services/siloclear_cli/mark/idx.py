"""IDX futures. A folder may hold one member's positions and no accounts, so the rules are called directly."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, ClassVar

from siloclear.intake.plan import Plan
from siloclear.tables import Folder, Table
from siloclear_cli.mark.idx_day import IdxDay
from siloclear_cli.mark.idx_outputs import write_idx
from siloclear_cli.mark.idx_tables import TABLES, read_idx
from siloclear_cli.mark.listener import Listener
from siloclear_cli.mark.part import Refusals


class Idx:
    tables: ClassVar[Sequence[Table[Any]]] = TABLES
    _results: IdxDay

    def __init__(self, folder: Folder, day: date) -> None:
        self._files, self._day = read_idx(folder), day

    def plan(self, plan: Plan) -> None:
        self._results = IdxDay(self._files, self._day, plan)

    async def collect(self, listener: Listener, plan: Plan, refused: Refusals) -> Refusals:
        return self._results.refusals

    def write(self, folder: Path) -> str:
        write_idx(folder, self._results)
        return f"IDX levels: {len(self._results.marks):,}. IDX positions margined: {len(self._results.payments):,}."
