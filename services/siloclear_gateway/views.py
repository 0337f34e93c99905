"""A view is a collection in the read model, and the one statement of who may see its rows."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Generic, TypeVar, get_args

from siloclear.messages.base import Record, Role, Sender

R = TypeVar("R", bound=Record)
OVERSEERS = frozenset({Role.OPERATOR, Role.AUDITOR})
EVERY_ROLE = frozenset(Role)


def by_account(name: str = "account") -> dict[Role, str]:
    """The account's member and its clearing member."""
    return {Role.MEMBER: name, Role.CLEARING_MEMBER: name}


@dataclass(frozen=True, eq=False)
class View(Generic[R]):
    name: str
    """Its path in the API."""
    model: type[R]
    key: Callable[[R], str]
    summary: str | None = None
    """Without one, the view is the gateway's own, and has no route."""
    owners: Mapping[Role, str] = field(default_factory=dict)
    """For each role that sees only its own rows, the field that says whose a row is.

    For members and clearing members the field holds an account, unless it is named after the role.
    The exchange operator and auditors see all.
    """
    open_to: frozenset[Role] = frozenset()
    public: bool = False
    item: str | None = None
    """What its key is called, if one row can be fetched by it."""
    any_case: bool = False
    filters: tuple[str, ...] = ()
    indexed: tuple[str, ...] = ()
    search: tuple[str, ...] = ()
    browsed: tuple[str, ...] = ()
    """For a large view, the fields that people sort and narrow it by. The first owner's index carries them all."""
    sort: str | None = None
    """A field, with a minus before it for descending order. Rows go by key otherwise."""

    @cached_property
    def table(self) -> str:
        return f"view_{self.name.replace('-', '_')}"

    @cached_property
    def roles(self) -> frozenset[Role]:
        return OVERSEERS | self.open_to | self.owners.keys()

    @cached_property
    def sortable(self) -> dict[str, bool]:
        """The fields that hold one plain value, and whether it is a decimal number."""
        kinds = {name: _kinds(info.annotation) for name, info in self.model.model_fields.items()}
        return {
            name: Decimal in found
            for name, found in kinds.items()
            if name not in ("type", "version")
            and not any(
                kind in (tuple, dict) or (isinstance(kind, type) and issubclass(kind, Record)) for kind in found
            )
        }

    def stored_key(self, key: str) -> str:
        return key.casefold() if self.any_case else key

    def shows_all_to(self, reader: Sender | None) -> bool:
        return self.public or (reader is not None and (reader.role in OVERSEERS or reader.role in self.open_to))

    def value(self, name: str) -> str:
        """SQL for a field. Only the model's own field names ever reach the text of a query."""
        assert name.partition(".")[0] in self.model.model_fields, f"{self.name} has no field {name}"
        return f"coalesce(json_extract(body, '$.{name}'), '')"

    def rank(self, name: str) -> str:
        """SQL for a field's place in an order. A cursor carries it, so long text is cut short."""
        value = self.value(name)
        if self.sortable[name]:
            return f"CAST({value} AS REAL)"
        indexed = name in (*self.indexed, (self.sort or "").removeprefix("-"))
        is_text = str in _kinds(self.model.model_fields[name].annotation)
        return f"substr({value}, 1, 255)" if is_text and not indexed else value

    def source(self, names: Collection[str]) -> str:
        """SQL for where to look for rows by these fields. Reading an index is many times quicker than parsing rows."""
        if names and set(names) <= set(self.browsed):
            return f"{self.table} INDEXED BY {self.table}_by_{next(iter(self.owners))}"
        return self.table

    def schema(self) -> str:
        """The read model holds nothing that the streams cannot give again, so it has no migrations."""
        table = self.table
        columns = "".join(f", {role} TEXT" for role in self.owners)
        # In its usual order, a first page costs the same however long the history.
        order = [self.sort.removeprefix("-")] if self.sort else []
        indexes = {str(role): ", ".join([role, *map(self.value, order)]) for role in self.owners} | {
            name.replace(".", "_"): self.value(name) for name in (*self.indexed, *order)
        }
        ends = dict.fromkeys(indexes, "key")
        if self.browsed:
            first, *others = self.owners
            ends[first] = ", ".join(["key", *others, *map(self.value, self.browsed)])
        return f"CREATE TABLE IF NOT EXISTS {table} (key TEXT PRIMARY KEY, body TEXT NOT NULL{columns});" + "".join(
            f"CREATE INDEX IF NOT EXISTS {table}_by_{name} ON {table} ({value}, {ends[name]});"
            for name, value in indexes.items()
        )


def _kinds(annotation: object) -> list[object]:
    return [getattr(annotation, "__origin__", annotation), *(k for part in get_args(annotation) for k in _kinds(part))]
