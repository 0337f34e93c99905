"""The option positions of the moment, and the working rows of their day."""

from collections.abc import Iterable

from siloclear.messages.options import (
    Assignment,
    AssignmentProved,
    OptionPosition,
    OptionPositionsChanged,
    OptionTrade,
    Series,
)
from siloclear.runtime import Store, chunks, key_of
from siloclear_allocator.exercise import ExerciseDay

TODAY = "today"


class OptionTables:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.today = store.table("exercise_day", ExerciseDay, lambda _: TODAY)
        self.positions = store.table("option_positions", OptionPosition, _key, series=lambda it: str(it.series))
        self.arriving = store.table("arriving_options", OptionPosition, _key)
        self.trades = store.table("option_trades", OptionTrade, lambda trade: trade.trade)
        self.assignments = store.table("assignments", Assignment, lambda it: key_of(f"{it.number:09}", it.account))
        self.proofs = store.table("assignment_proofs", AssignmentProved, lambda it: f"{it.number:09}")

    async def held_in(self, series: Series) -> dict[str, int]:
        return {it.account: it.contracts for it in await self.positions.where("series = ?", str(series))}

    async def add(self, changes: Iterable[tuple[str, Series, int]]) -> None:
        net: dict[tuple[str, Series], int] = {}
        for account, series, contracts in changes:
            net[account, series] = net.get((account, series), 0) + contracts
        await self.positions.load(key_of(*key) for key in net)
        changed = []
        for (account, series), contracts in net.items():
            if contracts:
                held = await self.positions.get(key_of(account, series))
                total = contracts + (held.contracts if held else 0)
                row = OptionPosition(**series._asdict(), product=self._store.product, account=account, contracts=total)
                (self.positions.put if total else self.positions.delete)(row)
                changed.append(row)
        for positions in chunks(changed):
            self._store.emit(OptionPositionsChanged(positions=positions))


def _key(position: OptionPosition) -> str:
    return key_of(position.account, position.series)
