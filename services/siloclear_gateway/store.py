"""The read model: the views' tables, as the subjects' event handlers fill them."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any

from redis import RedisError

from siloclear.messages.access import Key, SignInChanged
from siloclear.messages.base import Command, CommandsAnswered, Event, Role, Sender
from siloclear.messages.market import MarketTime
from siloclear.messages.reference import Account
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear.runtime import Store, Table
from siloclear.runtime.courier import Courier
from siloclear.runtime.store import Context
from siloclear_gateway.changes import Change, Changes
from siloclear_gateway.metrics import Metrics
from siloclear_gateway.views import R, View, by_account

ACCOUNTS = View(
    "accounts",
    Account,
    lambda account: account.account,
    "Accounts",
    owners=by_account(),
    item="account",
    any_case=True,
    filters=("member", "clearing_member", "parent"),
    search=("account", "name"),
)
KEY_HASHES = View("key-hashes", Key, lambda key: key.key)
SIGN_INS = View("sign-ins", SignInChanged, lambda sign_in: sign_in.hash)
TIME = View("time", MarketTime, lambda _: "time", public=True)

Needs = Callable[[Any], Iterable[tuple[View[Any], str]]]
"""Gives the rows that an event's handler will look up."""


class ReadModel(Store):
    def __init__(self, context: Context, views: Iterable[View[Any]], needs: Iterable[tuple[type, Needs]]) -> None:
        super().__init__(context)
        self.views = list(views)
        self.transport = context.transport
        self.courier = Courier(context.transport)
        self.changes = Changes()
        self.metrics = Metrics(context.transport, context.products)
        self.caught_up = False
        self.accounts: dict[str, Account] = {}
        self.keys: dict[str, Key] = {}
        """Those that have not been revoked, by the hash of their secret."""
        self.sign_ins: dict[str, SignInChanged] = {}
        """The console's, by the hash of their cookie."""
        self.time: MarketTime | None = None
        self.answers: list[CommandsAnswered] = []
        self._needs: dict[type, list[Needs]] = defaultdict(list)
        for kind, rows in needs:
            self._needs[kind].append(rows)
        self._tables: dict[View[Any], Table[Any]] = {
            view: self.table(
                view.table,
                view.model,
                partial(_key, view),
                **{str(role): partial(self._owner, role, name) for role, name in view.owners.items()},
            )
            for view in self.views
        }
        for table in self._tables.values():
            table.most_cached = 50_000

    async def load(self) -> None:
        schema = "".join(view.schema() for view in self.views)
        await self._context.transaction.connection.executescript(f"BEGIN; {schema} COMMIT;")
        self.accounts = {account.account: account for account in await self.rows(ACCOUNTS).where()}
        self.keys = {key.hash: key for key in await self.rows(KEY_HASHES).where() if not key.revoked_at}
        sign_ins = await self.rows(SIGN_INS).where()
        self.sign_ins = {sign_in.hash: sign_in for sign_in in sign_ins if datetime.now(UTC) < sign_in.until}
        self.time = await self.rows(TIME).get("time")

    async def prefetch(self, messages: Sequence[Command | Event]) -> None:
        wanted: dict[View[Any], list[str]] = defaultdict(list)
        for message in messages:
            for needs in self._needs.get(type(message), ()):
                for view, key in needs(message):
                    wanted[view].append(key)
        for view, keys in wanted.items():
            await self.rows(view).load(keys)

    def committed(self) -> None:
        """Answers wait for the commit, so that whoever just wrote something can read it back."""
        answers, self.answers = self.answers, []
        for event in answers:
            self.courier.deliver(event)
        self.changes.announce()

    def stamp(self) -> datetime:
        """Always with the same offset, so that stamps sort as text."""
        manual = self.time if self.settings.clock == "manual" else None
        return manual.now.astimezone(JOHANNESBURG) if manual else datetime.now(JOHANNESBURG)

    async def redis_answers(self) -> bool:
        try:
            async with asyncio.timeout(2):
                return bool(await self._context.transport.redis.ping())
        except (RedisError, OSError):
            return False

    def has_accounts_of(self, party: Sender) -> bool:
        """Without this check, a mistyped code would get a report that says that nothing is owed."""
        return any(getattr(account, party.role) == party.party for account in self.accounts.values())

    def rows(self, view: View[R]) -> Table[R]:
        """For event handlers. Requests read through `Queries`, which sees only what is committed."""
        return self._tables[view]

    async def having(self, view: View[R], **fields: object) -> list[R]:
        condition = " AND ".join(f"{view.value(name)} = ?" for name in fields)
        return await self.rows(view).where(condition, *map(str, fields.values()))

    def put(self, view: View[R], record: R) -> None:
        self._tables[view].put(record)
        self._note(view, record, removed=False)

    def delete(self, view: View[R], record: R) -> None:
        self._tables[view].delete(record)
        self._note(view, record, removed=True)

    async def hand_over(self, view: View[R], record: R) -> None:
        """Puts a row that may have new owners. The old ones hear that it has gone, and not where to."""
        if before := await self.rows(view).get(_key(view, record)):
            lost = dict(self._owners(view, before).items() - self._owners(view, record).items())
            self.changes.uncommitted.append(Change(view, before, lost, removed=True, for_owners_only=True))
        self.put(view, record)

    def _note(self, view: View[R], record: R, removed: bool) -> None:
        """Also while nobody listens, since someone may begin to before the commit."""
        self.changes.uncommitted.append(Change(view, record, self._owners(view, record), removed))

    def _owners(self, view: View[R], record: R) -> dict[Role, str | None]:
        return {role: self._owner(role, name, record) for role, name in view.owners.items()}

    def _owner(self, role: Role, name: str, record: Any) -> str | None:
        for part in name.split("."):
            record = getattr(record, part)
        if (role is Role.MEMBER or role is Role.CLEARING_MEMBER) and name != role:
            account = self.accounts.get(record)
            return getattr(account, role) if account else None
        return None if record is None else str(record)


def _key(view: View[R], record: R) -> str:
    return view.stored_key(view.key(record))
