"""What the registry keeps for itself, beside the records that it publishes."""

from datetime import date, datetime
from typing import Literal

from siloclear.messages.base import Record
from siloclear.messages.market import Phase, Session
from siloclear.messages.notices import NoticeState
from siloclear.messages.orders import Side
from siloclear.messages.receipts import Lodged
from siloclear.messages.reference import Account

Place = tuple[str, str, str]


class AccountFile(Record):
    account: Account
    products: tuple[str, ...] = ()
    """The product streams that have been told of it."""


class NoticeFile(Record):
    state: NoticeState
    number: int = 0
    """Its place in the order of acceptance, once it stands."""
    terms: tuple[Lodged, ...] = ()
    """Kept only until the buyer confirms."""


class OrderFile(Record):
    order: str
    account: str
    product: str
    side: Side
    place: Place
    receipts: tuple[str, ...] = ()
    """Those that are still in the offer."""


class Market(Record):
    now: datetime
    day: date
    begun: tuple[Phase, ...] = ()
    extension_minutes: int = 0


class Counter(Record):
    name: str
    value: int


class ProductDay(Record):
    """A product follows the market's days in order, and falls behind while a close is unfinished."""

    session: Session
    stage: Literal["started", "open", "closed", "completed"] = "started"
    closed_at: datetime | None = None
    notices_accepted: int = 0
    notices_standing: int = 0
    step: int = 0
    """The last request passed to the book."""
    step_seen: int = 0
    step_at_close: int = 0
    revision: int = 0
    reports: dict[date, int] = {}  # noqa: RUF012
    """The revision of each recent day's positions."""
    blocked: bool = False
    committed: tuple[date, ...] = ()
    """The current and coming days whose draw's commitment is published."""
    inputs_fixed: date | None = None
    """The last day whose draw came to wait for a public value."""
    value_entered: date | None = None
