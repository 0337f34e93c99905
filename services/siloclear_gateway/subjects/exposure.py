"""Variation margin, and position limits."""

from collections.abc import Iterable

from siloclear.messages.base import Role
from siloclear.messages.exposure import (
    AccountMargin,
    Breach,
    BreachesChanged,
    ClearingMargin,
    LimitUse,
    LimitUsesListed,
    LimitUsesStated,
    MarginsListed,
    MarginStated,
    StatementWaiting,
)
from siloclear.runtime import key_of
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import R, View, by_account

subject = Subject("exposure")

MARGINS = subject.view(
    View(
        "variation-margins",
        AccountMargin,
        lambda it: key_of(it.product, it.day, it.account),
        "Each account's daily variation margin",
        owners=by_account(),
        filters=("product", "day", "account"),
        sort="-day",
    )
)
CLEARING_MARGINS = subject.view(
    View(
        "clearing-margins",
        ClearingMargin,
        lambda it: key_of(it.product, it.day, it.clearing_member),
        "Each clearing member's daily variation margin",
        owners={Role.CLEARING_MEMBER: "clearing_member"},
        filters=("product", "day", "clearing_member"),
        sort="-day",
    )
)
MARGIN_DAYS = subject.view(
    View(
        "margin-days",
        MarginStated,
        lambda it: key_of(it.product, it.day),
        "Each day's total variation margin, and any positions that did not balance",
        filters=("product", "day"),
        sort="-day",
    )
)
LIMIT_USES = subject.view(
    View(
        "position-limits",
        LimitUse,
        lambda it: key_of(it.product, it.account, it.limit, it.expiry),
        "How much of each position limit an account uses, after the latest close",
        owners=by_account(),
        filters=("product", "account", "group", "expiry"),
        indexed=("product",),
    )
)
BREACHES = subject.view(
    View(
        "position-limit-breaches",
        Breach,
        lambda it: key_of(it.product, it.holder, it.limit, it.expiry, it.since),
        "Breaches of position limits, by associated group",
        filters=("product", "status"),
        sort="-since",
    )
)
STATEMENT_WAITS = subject.view(
    View(
        "statement-waits",
        StatementWaiting,
        lambda it: key_of(it.product, it.day, it.statement),
        "What variation margin and position limits are waiting for",
        filters=("product", "statement"),
    )
)
_ARRIVING_MARGINS = subject.view(
    View("arriving-margins", MarginsListed, lambda it: key_of(it.product, *it.accounts[:1], *it.clearing_members[:1]))
)
_ARRIVING_USES = subject.view(View("arriving-limit-uses", LimitUsesListed, lambda it: LIMIT_USES.key(it.uses[0])))

subject.copies(MarginsListed, _ARRIVING_MARGINS, lambda event: event)
subject.copies(LimitUsesListed, _ARRIVING_USES, lambda event: event)
subject.copies(BreachesChanged, BREACHES, lambda event: event.breaches)


@subject.event
async def margin_stated(model: ReadModel, event: MarginStated) -> None:
    arrived, day = await _taken(model, _ARRIVING_MARGINS, event.product), {"product": event.product, "day": event.day}
    await _replace(model, MARGINS, (row for chunk in arrived for row in chunk.accounts), **day)
    await _replace(model, CLEARING_MARGINS, (row for chunk in arrived for row in chunk.clearing_members), **day)
    model.put(MARGIN_DAYS, event)


@subject.event
async def limit_uses_stated(model: ReadModel, event: LimitUsesStated) -> None:
    arrived = await _taken(model, _ARRIVING_USES, event.product)
    await _replace(model, LIMIT_USES, (row for chunk in arrived for row in chunk.uses), product=event.product)


@subject.event
async def statement_waiting(model: ReadModel, event: StatementWaiting) -> None:
    (model.put if event.needs else model.delete)(STATEMENT_WAITS, event)


async def _taken(model: ReadModel, arriving: View[R], product: str) -> list[R]:
    chunks = await model.having(arriving, product=product)
    for chunk in chunks:
        model.delete(arriving, chunk)
    return chunks


async def _replace(model: ReadModel, view: View[R], rows: Iterable[R], **among: object) -> None:
    """Only rows that differ are announced, so no one learns from its own rows when another's changed."""
    stale = {view.key(row): row for row in await model.having(view, **among)}
    for row in rows:
        if stale.pop(view.key(row), None) != row:
            model.put(view, row)
    for row in stale.values():
        model.delete(view, row)
