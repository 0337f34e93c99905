"""The registry's tables of storage operators, and the look-ups that their handlers share."""

from siloclear.messages.base import Record, Refused, Role, Sender
from siloclear.messages.operators import ApplicationChanged, ApplicationFile, Comment, OperatorFile, OperatorRecorded
from siloclear.messages.oversight import Dispute, Duty, OperatorPenalty, StockReturn
from siloclear.runtime import Store, key_of
from siloclear_registry.issue_controls import NumberRanges
from siloclear_registry.live_stock import LiveStock, LiveTons


class EndedBid(Record):
    order: str


class OperatorTables:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._rules = store.rulebook.figures.operators
        self.files = store.table("operators", OperatorFile, lambda it: it.operator.casefold())
        self.applications = store.table(
            "applications",
            ApplicationFile,
            lambda it: it.application,
            open_until=lambda it: str(it.comments_until) if it.status == "open_for_comment" else None,
        )
        self.comments = store.table("comments", Comment, lambda it: it.comment)
        self.stock_returns = store.table("stock_returns", StockReturn, lambda it: key_of(it.operator, it.month))
        self.duties = store.table(
            "duties",
            Duty,
            lambda it: it.duty,
            due_on=lambda it: str(it.due) if it.status == "due" else None,
            owed_as=lambda it: None if it.met_on else key_of(it.operator, it.kind),
        )
        self.penalties = store.table("operator_penalties", OperatorPenalty, lambda it: it.penalty)
        self.disputes = store.table("disputes", Dispute, lambda it: it.dispute)
        self.ended_bids = store.table("ended_bids", EndedBid, lambda it: it.order)
        self._live_tons = store.table("live_tons", LiveTons, lambda it: key_of(it.operator, *it.grain))
        self.stock = LiveStock(self._rules)
        self.ranges = NumberRanges()

    async def load(self) -> None:
        for saved in await self._live_tons.where():
            self.stock.restore(saved)
        for file in await self.files.where():
            for numbers in file.ranges:
                self.ranges.add(file.operator, numbers)

    def save_stock(self) -> None:
        for changed in self.stock.take_unsaved():
            self._live_tons.put(changed)

    async def known(self, code: str, sender: Sender | None = None) -> OperatorFile:
        """With a sender, another operator is refused just as one that does not exist."""
        return _own(await self.files.get(code.casefold()), code, sender)

    async def known_or_new(self, code: str, sender: Sender | None = None) -> OperatorFile:
        """A new one is not yet approved, and not yet kept."""
        new = OperatorFile(operator=code, approved=False, cap_tons=self._rules.first_cap(code))
        return _own(await self.files.get(code.casefold()) or new, code, sender)

    def keep(self, file: OperatorFile) -> None:
        self.files.put(file)
        self._store.emit(OperatorRecorded(operator=file))

    def keep_application(self, file: ApplicationFile) -> None:
        self.applications.put(file)
        self._store.emit(ApplicationChanged(application=file))


def _own(file: OperatorFile | None, code: str, sender: Sender | None) -> OperatorFile:
    if file is None or (sender and not sender.acts_for(Role.STORAGE_OPERATOR, file.operator)):
        raise Refused("unknown_operator", f"There is no storage operator {code} that you act for. Check the code.")
    return file
