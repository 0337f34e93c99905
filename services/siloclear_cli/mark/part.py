"""One kind of instrument in `siloclear mark`, with its own tables and its own output."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, ClassVar, Protocol

from siloclear.intake.plan import Origin, Plan
from siloclear.messages.base import Refusal
from siloclear.tables import Folder, Table
from siloclear_cli.mark.listener import Listener

Refusals = list[tuple[Origin, Refusal]]


class Part(Protocol):
    tables: ClassVar[Sequence[Table[Any]]]
    """It takes part if the folder has any of these."""

    def __init__(self, folder: Folder, day: date) -> None:
        """Reads its tables."""

    def plan(self, plan: Plan) -> None: ...

    async def collect(self, listener: Listener, plan: Plan, refused: Refusals) -> Refusals:
        """Called once every command is answered. Gives what else went without a price."""

    def write(self, folder: Path) -> str:
        """Gives a line for the summary."""
