"""Every IDX instrument's marks, trades and open positions."""

from collections.abc import Sequence
from datetime import date

from siloclear.messages import streams
from siloclear.messages.base import Command, Event, Record, Refused
from siloclear.messages.idx import IdxDayClosed, IdxMark, IdxTrade, RecordIdxTrade, TakeOnIdxPositions
from siloclear.messages.reference import Account
from siloclear.runtime import NotYet, Store, key_of
from siloclear.runtime.batches import Batches
from siloclear.runtime.store import Context
from siloclear_pricer.idx.holdings import Holding


class TakeOn(Record):
    instrument: str
    expiry: date
    day: date


class IdxStore(Store):
    _batches: Batches

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.accounts = self.table("accounts", Account, lambda it: it.account.casefold())
        self.marks = self.table("marks", IdxMark, lambda it: key_of(it.instrument, it.day, it.expiry))
        self.trades = self.table("trades", IdxTrade, lambda it: it.trade)
        self.take_ons = self.table("take_ons", TakeOn, lambda it: key_of(it.instrument, it.expiry))
        self.last_closes = self.table("last_closes", IdxDayClosed, lambda it: it.instrument)
        self.holdings = self.table(
            "holdings",
            Holding,
            lambda it: key_of(it.instrument, it.expiry, it.account),
            instrument=lambda it: it.instrument,
        )

    async def work(self, batches: Batches) -> None:
        self._batches = batches

    async def prefetch(self, messages: Sequence[Command | Event]) -> None:
        await self.trades.load(it.trade for it in messages if isinstance(it, RecordIdxTrade))
        take_ons = (it for it in messages if isinstance(it, TakeOnIdxPositions))
        await self.accounts.load(position.account.casefold() for it in take_ons for position in it.positions)

    async def account(self, code: str) -> str:
        """An account counts as unknown only when all that the registry has published has been read."""
        if account := await self.accounts.get(code.casefold()):
            return account.account
        read = self._batches.cursors[streams.REGISTRY].sequence
        if await self._batches.last_published(streams.REGISTRY) > read:
            raise NotYet
        raise Refused("unknown_account", f"There is no account {code}. Check the code, or register it.")

    async def holding(self, instrument: str, expiry: date, account: str) -> Holding:
        found = await self.holdings.get(key_of(instrument, expiry, account))
        return found or Holding(instrument=instrument, expiry=expiry, account=account, lots={})
