"""Tendering and offering receipts, each with an estimate of the invoice."""

from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from pydantic import TypeAdapter, ValidationError

from siloclear.messages.base import Refused
from siloclear.messages.fields import MOST_RECEIPTS, Price
from siloclear.messages.market import Session
from siloclear.messages.prices import Mark
from siloclear.rulebook.money import ZERO
from siloclear.rulebook.tariffs import Tariffs
from siloclear_gateway.console.estimates import Estimator
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.site import Section
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.queries import Query
from siloclear_gateway.rendering import rendered
from siloclear_gateway.store import ACCOUNTS
from siloclear_gateway.subjects.market import PRODUCTS
from siloclear_gateway.subjects.notices import TENDER
from siloclear_gateway.subjects.orders import OFFER
from siloclear_gateway.subjects.prices import PRICES
from siloclear_gateway.subjects.receipts import RECEIPTS
from siloclear_gateway.subjects.reference import TARIFFS

_PRICE: TypeAdapter[Decimal] = TypeAdapter(Price)
_HINTS = {"receipts": "One to a line.", "product": "Only to deliver on another contract than the receipts name."}

section = Section()


async def _holder(visit: Visit) -> dict[str, str]:
    first = await visit.desk.queries.find(RECEIPTS, visit.reader, next(iter(visit.query.getlist("receipts")), ""))
    return {"account": first.holder} if first else {}


async def _beside(offered: bool, visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    try:
        return "estimate.html", await _estimated(visit, values, offered)
    except Refused as refused:
        return "estimate.html", {"lacking": refused.refusal.reason}


async def _estimated(visit: Visit, values: Mapping[str, Any], offered: bool) -> dict[str, Any]:
    desk, queries, numbers = visit.desk, visit.desk.queries, values.get("receipts", [])[:MOST_RECEIPTS]
    receipts = await queries.several(RECEIPTS, visit.reader, numbers)
    first = next((receipts[number] for number in numbers if number in receipts), None)
    if first is None:
        raise Refused("no_estimate", "Tick some of your receipts, or type their numbers here, to see an estimate.")
    if values.get("efp_invoiced") == "false":
        raise Refused("no_estimate", "The exchange issues no invoice for this EFP. You invoice the buyer yourself.")
    session = (await queries.one(PRODUCTS, None, desk.product(values.get("product", first.product)))).session
    seller = await queries.one(ACCOUNTS, visit.reader, values.get("account", first.holder))
    tariffs = Tariffs(desk.rulebook.figures.delivery.home_origin)
    for tariff in await queries.all(TARIFFS, visit.reader, product=session.product):
        tariffs.add(tariff)
    premium = _premium(values.get("premium") or (session.efp_premium_invoiced and values.get("efp_premium")))
    estimator = Estimator(desk.rulebook, tariffs, session, seller, await _latest_mark(visit, session, offered), premium)
    return {"lacking": None, "basis": estimator, "estimate": await rendered(estimator.estimate, numbers, receipts)}


def _premium(typed: object) -> Decimal:
    try:
        return _PRICE.validate_python(typed or ZERO)
    except ValidationError:
        raise Refused("no_estimate", "Put the premium right to see an estimate.") from None


async def _latest_mark(visit: Visit, session: Session, offered: bool) -> Mark:
    expiry = session.order_expiry if offered else session.notice_expiry
    if expiry is None:
        what = "offers" if offered else "notices"
        raise Refused("no_estimate", f"No {what} are taken in {session.product} on {session.day}. See the calendar.")
    query = Query({"product": session.product, "expiry": expiry}, sort="-day", limit=1)
    marks = (await visit.desk.queries.page(PRICES, None, query)).items
    if not marks:
        raise Refused("no_estimate", f"{session.product} {expiry} has no MTM yet, so there is no estimate.")
    return marks[0]


section.form(
    Form(
        "tender",
        TENDER,
        "Tender receipts",
        "Give notice",
        "Notice {id} stands. You can withdraw it until the close.",
        "/notices",
        warning="A notice that stands at the close is delivered, and cannot then be withdrawn.",
        order=("account", "product", "receipts"),
        hints=_HINTS,
        aside=partial(_beside, False),
        suggest=_holder,
    )
)
section.form(
    Form(
        "tender-efp",
        TENDER,
        "Tender as an EFP",
        "Give notice",
        "Notice {id} waits for the buyer's confirmation.",
        "/notices",
        warning="If the buyer has confirmed by the close, these receipts go to that buyer.",
        order=("account", "efp_with", "efp_premium", "efp_invoiced", "receipts", "product"),
        labels={
            "efp_with": "Buyer's account",
            "efp_premium": "Premium, R/t",
            "efp_invoiced": "The exchange invoices it",
        },
        hints=_HINTS,
        needed=("efp_with",),
        aside=partial(_beside, False),
        suggest=_holder,
    )
)
section.form(
    Form(
        "offer",
        OFFER,
        "Offer receipts",
        "Place the offer",
        "Your offer {id} was placed.",
        "/orders",
        warning="An offer can trade at once. A trade cannot be undone.",
        order=("account", "premium", "receipts", "good_till", "product"),
        labels={"premium": "Premium, rand per ton"},
        hints=_HINTS | {"receipts": "One to a line, of one silo, grade and origin.", "good_till": "Today, if empty."},
        aside=partial(_beside, True),
        suggest=_holder,
    )
)
