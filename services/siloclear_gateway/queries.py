"""Every read of the read model. What a reader may not see is not there."""

import base64
import json
from collections.abc import AsyncIterator, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Any, Self

import aiosqlite

from siloclear.api.exchanges import Page
from siloclear.messages.base import Refused, Role, Sender
from siloclear_gateway.views import R, View

EXCHANGE = Sender(Role.AUDITOR, "gateway")
"""For the gateway's own reads, from which it shows only what it has checked."""


@dataclass(frozen=True)
class Query:
    filters: Mapping[str, object] = field(default_factory=dict)
    search: str | None = None
    sort: str | None = None
    after: str | None = None
    """A page's `next`."""
    after_key: str | None = None
    before_key: str | None = None
    offset: int = 0
    limit: int = 100


class Queries:
    def __init__(self, connections: list[aiosqlite.Connection]) -> None:
        self._connections = cycle(connections)

    @classmethod
    async def over(cls, connections: list[aiosqlite.Connection]) -> Self:
        for connection in connections:
            await connection.create_function("casefold", 1, lambda text: str(text).casefold(), deterministic=True)
        return cls(connections)

    async def rows(self, sql: str, values: list[Any]) -> list[Any]:
        return list(await next(self._connections).execute_fetchall(sql, values))

    async def find(self, view: View[R], reader: Sender | None, key: str) -> R | None:
        condition, values = _visible(view, reader)
        rows = await self.rows(
            f"SELECT body FROM {view.table} WHERE {condition} AND key = ?", [*values, view.stored_key(key)]
        )
        return view.model.model_validate_json(rows[0][0]) if rows else None

    async def several(self, view: View[R], reader: Sender | None, keys: Iterable[str]) -> dict[str, R]:
        """Those that are found, by key."""
        condition, values = _visible(view, reader)
        rows = await self.rows(
            f"SELECT key, body FROM {view.table} WHERE {condition} AND key IN (SELECT value FROM json_each(?))",
            [*values, json.dumps([*map(view.stored_key, keys)])],
        )
        return {key: view.model.model_validate_json(body) for key, body in rows}

    async def one(self, view: View[R], reader: Sender | None, key: str) -> R:
        record = await self.find(view, reader, key)
        if record is None:
            item = view.item or "item"
            raise Refused(f"unknown_{item}", f"There is no {item.replace('_', ' ')} {key} that you can see. Check it.")
        return record

    async def all(self, view: View[R], reader: Sender | None, **filters: object) -> list[R]:
        return (await self.page(view, reader, Query(filters, limit=2**31))).items

    async def scan(self, view: View[R], reader: Sender | None, query: Query) -> AsyncIterator[list[R]]:
        while True:
            page = await self.page(view, reader, query)
            yield page.items
            if page.next is None:
                return
            query = replace(query, after=page.next)

    async def values(self, view: View[R], reader: Sender | None, name: str, most: int) -> list[str]:
        condition, values = _visible(view, reader)
        sql = f"SELECT {view.value(name)} FROM {view.table} WHERE {condition} ORDER BY key LIMIT ?"
        return [value for (value,) in await self.rows(sql, [*values, most])]

    async def count(self, view: View[R], reader: Sender | None, query: Query) -> int:
        condition, values = _matching(view, reader, query)
        source = view.source(_narrowed_by(view, query))
        return int((await self.rows(f"SELECT count(*) FROM {source} WHERE {condition}", values))[0][0])

    async def page(self, view: View[R], reader: Sender | None, query: Query) -> Page[R]:
        condition, values = _matching(view, reader, query)
        sort = query.sort or view.sort
        by, descending = _order(view, sort)
        sorted_by = [sort.removeprefix("-")] if sort and by != "key" else []
        # Going on by key from a cursor reads each row once, where a search of the index would begin again.
        source = view.table if query.after and not sorted_by else view.source(_narrowed_by(view, query) + sorted_by)
        if query.after:
            # SQLite seeks in an index of expressions only by a plain comparison, hence the first.
            beyond, (value, key) = "<" if descending else ">", _place(query.after)
            condition += f" AND {by} {beyond}= ? AND ({by}, key) {beyond} (?, ?)"
            values += [value, value, key]
        order = ", ".join(f"{column}{' DESC' * descending}" for column in dict.fromkeys((by, "key")))
        found = f"FROM {source} WHERE {condition} ORDER BY {order} LIMIT ? OFFSET ?"
        if source != view.table:
            # Only the rows that are chosen have their bodies read.
            found = f"FROM {view.table} WHERE rowid IN (SELECT rowid {found}) ORDER BY {order}"
        rows = await self.rows(f"SELECT {by}, key, body {found}", [*values, query.limit + 1, query.offset])
        last = rows[query.limit - 1][:2] if len(rows) > query.limit else None
        return Page[R].model_construct(
            items=[view.model.model_validate_json(body) for _, _, body in rows[: query.limit]],
            next=last and _cursor(last),
        )


def _visible(view: View[R], reader: Sender | None) -> tuple[str, list[Any]]:
    if view.shows_all_to(reader):
        return "TRUE", []
    if reader is None or reader.role not in view.owners:
        raise Refused("not_allowed", f"Your role may not read {view.name}.")
    return f"{reader.role} = ?", [reader.party]


def _matching(view: View[R], reader: Sender | None, query: Query) -> tuple[str, list[Any]]:
    condition, values = _visible(view, reader)
    for name, wanted in query.filters.items():
        if wanted is not None:
            condition += f" AND {view.value(name)} = ?"
            values.append(wanted if isinstance(wanted, int) else str(wanted))
    if query.search and view.search:
        text = " || char(10) || ".join(map(view.value, view.search))
        # SQLite's own `lower` is the quicker, and knows only ASCII.
        condition += f" AND instr({'lower' if query.search.isascii() else 'casefold'}({text}), ?)"
        values.append(query.search.casefold())
    for comparison, key in ((">", query.after_key), ("<", query.before_key)):
        if key:
            condition += f" AND key {comparison} ?"
            values.append(key)
    return condition, values


def _narrowed_by(view: View[R], query: Query) -> list[str]:
    filtered = [name for name, wanted in query.filters.items() if wanted is not None]
    return [*filtered, *view.search] if query.search else filtered


def _order(view: View[R], sort: str | None) -> tuple[str, bool]:
    if sort is None:
        return "key", False
    name = sort.removeprefix("-")
    if name not in view.sortable:
        raise Refused("bad_sort", f"Sort by one of {', '.join(view.sortable)}, with a minus before it to descend.")
    is_key = name == view.item and name in view.browsed
    return "key" if is_key else view.rank(name), name != sort


def _cursor(place: list[Any]) -> str:
    return base64.urlsafe_b64encode(json.dumps(place, ensure_ascii=False).encode()).decode().rstrip("=")


def _place(cursor: str) -> list[Any]:
    try:
        value, key = json.loads(base64.urlsafe_b64decode(cursor + "=="))
        return [value.encode().decode() if isinstance(value, str) else float(value), key.encode().decode()]
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise Refused("bad_cursor", "`after` must be the `next` of an earlier page. Start again without it.") from None
