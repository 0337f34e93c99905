"""The shapes that every route shares: pages, answers and problems."""

from typing import Generic, TypeVar

from siloclear.messages.base import Record, Refusal, Role

R = TypeVar("R", bound=Record)

MOST_PER_PAGE = 1000


class Page(Record, Generic[R]):
    items: list[R]
    next: str | None
    """Give it as `after` for the next page. None on the last."""


class Done(Record):
    """The command is committed, and what it did can be read back."""

    id: str | None = None
    """Of what was made or changed."""


class Outcome(Record):
    id: str
    refusal: Refusal | None = None


class Outcomes(Record):
    answers: list[Outcome]


class Fault(Record):
    """One thing that is wrong with a request or a file."""

    field: str | None = None
    row: int | None = None
    message: str


class Problem(Record):
    """RFC 9457, with the refusal's code."""

    type: str = "about:blank"
    title: str
    status: int
    code: str
    detail: str
    errors: tuple[Fault, ...] = ()
    idempotency_key: str | None = None
    """When the outcome is unknown: send the request again with this."""


class Identity(Record):
    role: Role
    party: str
    key: str


class RefusedRow(Record):
    row: int | None
    id: str
    code: str
    reason: str


class Uploaded(Record):
    rows: int
    accepted: int
    """Commands that took effect: one for a row, or for a product's positions. 0 in a preview."""
    refused: list[RefusedRow]
    sample: list[dict[str, str]]
    """The first rows, as they were read."""
    notes: list[str]
    """Columns that were not read, in case they were meant to be."""
