"""What the exchange puts right: MTMs, and defaults."""

from collections.abc import Mapping
from typing import Any

from siloclear.messages.prices import Mark
from siloclear.messages.settlement import Default
from siloclear.rulebook.calendar import day_of
from siloclear.runtime import key_of
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.pages.invoices import DEFAULT_COLUMNS
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.subjects import invoices, prices
from siloclear_gateway.views import OVERSEERS

_PRICE_LABELS = {"mtm": "MTM, rand per ton", "volatility": "Volatility, %"}
_EXPIRY = {"expiry": "Such as 2026-07."}

section = Section()


def contract_of(row: Any) -> dict[str, object]:
    return {"product": row.product, "expiry": row.expiry, "day": row.day}


async def _market_day(visit: Visit) -> dict[str, object]:
    return {"day": day_of(visit.desk.model.stamp())}


async def _marks_beside(visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    """So that a slip of the finger stands out before it is invoiced."""
    key = key_of(*(values.get(name, "") for name in ("product", "expiry", "day")))
    mark = await visit.desk.queries.find(prices.PRICES, visit.reader, key)
    band = await visit.desk.queries.find(prices.BANDS, visit.reader, key)
    return ("mark_beside.html", {"mark": mark, "band": band}) if mark or band else None


GIVE_MTM = section.form(
    Form(
        "give-mtm",
        prices.SET_MARK,
        "Give an MTM",
        "Give it",
        "The MTM was published.",
        "/corrections",
        warning="It is published, and deliveries that wait for it are invoiced at once. An invoiced MTM is final.",
        intro="For a contract that has no MTM on that day. One that has changes only by an override.",
        labels=_PRICE_LABELS,
        hints=_EXPIRY,
        aside=_marks_beside,
        suggest=_market_day,
    )
)
_OVERRIDE = section.form(
    Form(
        "override-mtm",
        prices.OVERRIDE,
        "Override an MTM",
        "Override it",
        "The MTM was overridden.",
        "/corrections",
        warning="The new MTM and your reason are published, and the bands, premiums and margins follow.",
        intro="An MTM can be overridden until it has been invoiced.",
        labels=_PRICE_LABELS,
        hints=_EXPIRY | {"reason": "Anyone can read it."},
        aside=_marks_beside,
        suggest=_market_day,
    )
)
section.form(
    Form(
        "penalty",
        invoices.SET_PENALTY,
        "Change a penalty",
        "Change it",
        "The penalty of default {id} was changed.",
        "/corrections",
        intro="The clearing member's statement follows. Give 0 to waive it.",
        labels={"penalty": "Penalty, rand"},
    )
)


def _last_reason(mark: Mark) -> str | None:
    return mark.overrides[-1].reason if mark.overrides else None


def _is_unpaid(default: Default) -> bool:
    return default.status == "open" and default.invoice is not None


_DEFAULTS = Listing(
    "defaults",
    invoices.DEFAULTS,
    "Defaults",
    DEFAULT_COLUMNS,
    "There are none. An invoice that is unpaid at 12:00 comes here, as does a short left after last notice day.",
    filters=("status", "kind", "product"),
    actions=[
        RowAction("Paid late", "pay", lambda it: {"invoice": it.invoice}, _is_unpaid),
        RowAction("Cancel", "cancel-invoice", lambda it: {"invoice": it.invoice}, _is_unpaid),
        RowAction("Penalty", "penalty", lambda it: {"default": it.default, "penalty": it.penalty}),
    ],
    rows=10,
)
_MARKS = Listing(
    "marks-to-override",
    prices.PRICES,
    "MTMs",
    [
        "day",
        "product",
        "expiry",
        "mtm",
        Column("volatility", "Volatility, %"),
        "source",
        "original_mtm",
        Column("reason", "Reason for override", _last_reason, wraps=True),
    ],
    "There are no MTMs yet. They come from the feed at 12:00, or you can give one.",
    filters=("product", "expiry", "day"),
    actions=[RowAction("Override", _OVERRIDE.name, lambda it: contract_of(it) | {"mtm": it.mtm})],
    rows=20,
)
section.page(
    Page(
        "/corrections",
        "Corrections",
        OVERSEERS,
        "Exchange",
        "An unpaid invoice is either paid late or cancelled by credit note. Its penalty stands until you change it.",
        [_DEFAULTS, _MARKS],
        [GIVE_MTM, _OVERRIDE],
    )
)
