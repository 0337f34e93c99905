"""The exchange operator's day: what each close is waiting for, and how the services are."""

import asyncio
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from siloclear.api.trading import ProductStatus, Wait
from siloclear.messages.market import Phase
from siloclear.messages.prices import Mark
from siloclear.runtime import key_of
from siloclear.runtime.health import Health
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.pages.corrections import GIVE_MTM, contract_of
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects import draws, market
from siloclear_gateway.subjects.exposure import STATEMENT_WAITS
from siloclear_gateway.subjects.health import NO_ANSWER, health_of
from siloclear_gateway.subjects.notices import NOTICES
from siloclear_gateway.subjects.positions import POSITIONS
from siloclear_gateway.subjects.prices import PRICES, UNMARKED
from siloclear_gateway.views import OVERSEERS

PHASES = {
    None: "Not yet begun",
    Phase.START: "Notices open",
    Phase.OPEN: "Book open",
    Phase.EARLY_MARK: "Early MTMs",
    Phase.TRADING_CLOSED: "Futures closed",
    Phase.PAYMENT_DUE: "Payment time over",
    Phase.RELEASE: "Receipts released",
    Phase.CLOSE: "The close",
}
_PRICE = re.compile(r"the (?P<what>MTM|volatility) of (?P<product>\S+) (?P<expiry>[\d-]{7}) on (?P<day>[\d-]{10})")

section = Section()

_EXTEND = section.form(
    Form(
        "extend",
        market.EXTEND,
        "Extend the session",
        "Extend it",
        "The session was extended.",
        "/today",
        warning="Notices and the book close later today, in every product. An extension cannot be taken back.",
    )
)
_PUBLIC_VALUE = section.form(
    Form(
        "public-value",
        draws.ENTER_VALUE,
        "Enter a draw's public value",
        "Enter it and draw",
        "The public value was entered, and the draw follows at once.",
        "/today",
        warning="The value is taken once, and the draw follows at once. Check it against its source.",
        order=("product", "day", "value"),
        hints={"value": "The source's first value after the inputs' digest was published, in hexadecimal digits."},
    )
)


class Need(NamedTuple):
    """Something that a close lacks, and the page that supplies it, if the operator can."""

    words: str
    button: str = ""
    address: str = ""


def need_of(wait: Wait, words: str) -> Need:
    if price := _PRICE.match(words):
        form = "give-mtm" if price["what"] == "MTM" else "override-mtm"
        contract = {name: price[name] for name in ("product", "expiry", "day")}
        return Need(words, f"Give the {price['what']}", link(f"/do/{form}", **contract, back="/today"))
    if words.startswith("the public value"):
        return Need(words, "Enter it", link(_PUBLIC_VALUE.path, product=wait.product, day=wait.day, fixed=1))
    if " positions " in words:
        table = "option-positions" if " option positions " in words else "positions"
        return Need(words, "Upload them", link("/uploads", table=table, day=wait.day))
    return Need(words)


def _needs(wait: Wait) -> list[Need]:
    blocked = [Need(wait.refusal.reason)] if wait.refusal else []
    return [*(need_of(wait, words) for words in wait.needs), *blocked]


@dataclass(frozen=True)
class ProductDay:
    status: ProductStatus
    notices: int
    mark: Mark | None
    positions_of: date | None
    needs: list[Need]

    @property
    def stage(self) -> str:
        return "waiting" if self.needs else {"started": "open", "closed": "closed"}.get(self.status.stage, "completed")


async def _product_day(visit: Visit, status: ProductStatus, waits: list[Wait]) -> ProductDay:
    queries, reader, product, session = visit.desk.queries, visit.reader, status.product, status.session
    expiry = session.notice_expiry or session.order_expiry
    standing = Query({"day": session.day, "product": product, "status": "standing"})
    first_position = Query(after_key=key_of(product, ""), before_key=key_of(product, "9"), limit=1)
    positions = (await queries.page(POSITIONS, reader, first_position)).items
    return ProductDay(
        status,
        await queries.count(NOTICES, reader, standing),
        await queries.find(PRICES, reader, key_of(product, expiry, session.price_day(expiry))) if expiry else None,
        positions[0].day if positions else None,
        [need for wait in waits if wait.product == product for need in _needs(wait)],
    )


class ServiceHealth(NamedTuple):
    service: str
    partitions: int
    down: list[str]
    lag: int
    inbox: int


def _by_service(partitions: list[Health]) -> list[ServiceHealth]:
    services: dict[str, list[Health]] = defaultdict(list)
    for it in partitions:
        services[it.partition.partition(".")[0]].append(it)
    return [
        ServiceHealth(
            service,
            len(its),
            [it.partition for it in its if it.state != "up"],
            sum(it.lag or 0 for it in its),
            sum(it.inbox or 0 for it in its),
        )
        for service, its in services.items()
    ]


async def _today(visit: Visit) -> dict[str, Any]:
    queries = visit.desk.queries
    statuses, waits, partitions = await asyncio.gather(
        queries.all(market.PRODUCTS, visit.reader), queries.all(market.WAITS, visit.reader), health_of(visit.desk)
    )
    return {
        "phases": PHASES,
        "products": await asyncio.gather(*(_product_day(visit, status, waits) for status in statuses)),
        "partitions": partitions or [],
        "services": _by_service(partitions or []),
        "no_answer": NO_ANSWER,
    }


_UNMARKED = Listing(
    "unmarked",
    UNMARKED,
    "Unmarked contracts",
    ["product", "expiry", "day", Column("refusal", "Why", wraps=True)],
    "There are none. A contract comes here when the feed cannot mark it, and waits for you to give its MTM.",
    actions=[RowAction("Give the MTM", GIVE_MTM.name, contract_of)],
    rows=10,
)
_STATEMENTS = Listing(
    "statement-waits",
    STATEMENT_WAITS,
    "Margins and limits still to be stated",
    ["product", "day", "statement", Column("needs", "Waiting for", wraps=True)],
    "All are stated. One that lacks an MTM or positions comes here, and holds up no close.",
    rows=10,
)
_EXTENSIONS = Listing(
    "extensions",
    market.EXTENSIONS,
    "Extensions",
    [Column("at", "Time"), "minutes", "total_minutes", "by", Column("reason", wraps=True)],
    "No session has been extended. If members cannot reach the market, extend it before the close.",
    rows=5,
)
_QUARANTINE = Listing(
    "quarantine",
    market.QUARANTINE,
    "Quarantined messages",
    [
        "inbox",
        Column("sender", wraps=True),
        Column("reason", wraps=True),
        Column("content", "How it begins", lambda it: it.content[:200], wraps=True),
    ],
    "There are none. A message that cannot be read is kept here: ask its sender to correct it and send it again.",
    rows=10,
)
section.page(
    Page(
        "/today",
        "Today",
        OVERSEERS,
        "Exchange",
        listings=[_UNMARKED, _STATEMENTS, _EXTENSIONS, _QUARANTINE],
        forms=[_EXTEND, GIVE_MTM],
        template="today.html",
        context=_today,
        watches=[market.PRODUCTS, market.WAITS, NOTICES, PRICES, POSITIONS],
    )
)
