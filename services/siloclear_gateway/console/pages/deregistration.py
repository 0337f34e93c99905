"""The end of a silo's approval, and whose grain is in it (Appendix D 4 and 5)."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from siloclear.messages import deregistration
from siloclear.messages.base import Role
from siloclear.messages.fields import Code
from siloclear.messages.operators import Site, Standing
from siloclear_gateway.console.choosing import part_of
from siloclear_gateway.console.deeds import Reshaped, action_for
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import ROWS_AT_ONCE, Column, Listing, RowAction
from siloclear_gateway.console.pages.applications import APPLICATION_LIST, DECLARED_LABELS, taken
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects.operators import AFFECTED_HOLDERS, DEREGISTRATIONS
from siloclear_gateway.subjects.receipts import RECEIPTS
from siloclear_gateway.subjects.reference import SILOS
from siloclear_gateway.views import OVERSEERS

HOLDERS_SHOWN = 25
_SITE_ON_FILE = ("silo", "capacity_tons", "load_out_tons_per_day")
_EFFECT = "At once, no receipt there can be issued, tendered or offered, and its orders leave the book."

section = Section()


class _NewOwner(Site, Standing):
    silo: Code
    operator: Code


def _sale(asked: _NewOwner) -> dict[str, object]:
    declared = {"standing": taken(Standing, asked), "site": taken(Site, asked)}
    return {"silo": asked.silo, "operator": asked.operator, **declared}


async def _holders_beside(visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    """Who would be affected, before it is done."""
    queries, every = visit.desk.queries, await visit.desk.queries.all(SILOS, visit.reader)
    field = "silo" if "silo" in values else "operator"
    silos = [
        it.silo for it in every if it.approved and getattr(it, field).casefold() == values.get(field, "").casefold()
    ]
    tons: dict[str, list[Decimal]] = defaultdict(list)
    for silo in silos:
        async for receipts in queries.scan(RECEIPTS, visit.reader, Query({"silo": silo}, limit=ROWS_AT_ONCE)):
            for receipt in receipts:
                if receipt.state not in ("split", "cancelled"):
                    tons[receipt.holder].append(receipt.tons)
    holders = sorted(((name, len(it), sum(it)) for name, it in tons.items()), key=lambda it: -it[2])
    about = {"silos": silos, "holders": part_of(visit, "holders", holders[:HOLDERS_SHOWN]), "count": len(holders)}
    return ("holders.html", about) if silos else None


_SILO = section.form(
    Form(
        "deregister-silo",
        action_for(deregistration.DeregisterSilo),
        "Deregister a silo",
        "Deregister it",
        "{id} was deregistered.",
        "/deregistration",
        warning=f"{_EFFECT} The reason is published, and only a new application undoes it.",
        aside=_holders_beside,
    )
)
_OPERATOR = section.form(
    Form(
        "deregister-operator",
        action_for(deregistration.DeregisterOperator),
        "Deregister an operator",
        "Deregister it",
        "{id} and its silos were deregistered.",
        "/deregistration",
        warning=f"All its silos go with it. {_EFFECT} The reason is published, and only a new application undoes it.",
        aside=_holders_beside,
    )
)
section.form(
    Form(
        "change-owner",
        Reshaped(action_for(deregistration.ChangeOwner), _NewOwner, _sale),
        "Record a silo's new owner",
        "Record it",
        "{id} has its new owner.",
        "/deregistration",
        warning="Its live receipts pass to the new owner. Unless the owner and the site qualify, it is deregistered.",
        order=("silo", "operator", *Standing.model_fields, *Site.model_fields),
        labels=DECLARED_LABELS | {"operator": "New owner"},
        typed=("operator",),
        aside=_holders_beside,
    )
)

_DEREGISTERED = Listing(
    "deregistrations",
    DEREGISTRATIONS,
    "Deregistered silos",
    [
        "silo",
        "operator",
        Column("kind", "Ground", lambda it: it.ground),
        Column("at", "Time"),
        Column("reason", wraps=True),
    ],
    "No silo has been deregistered. Any that is will be listed here, with the reason.",
    rows=10,
)
_AFFECTED = Listing(
    "affected-holders",
    AFFECTED_HOLDERS,
    "Holders affected",
    [
        "silo",
        "account",
        Column(
            "receipts", link=lambda it: link("/receipts", **{"receipts.silo": it.silo, "receipts.holder": it.account})
        ),
        "tons",
        "tons_in_delivery",
        Column("at", "As at"),
    ],
    "There is none. Grain at a deregistered silo is listed here, and can still be out-loaded.",
    filters=("silo",),
    rows=20,
)
_SILOS = Listing(
    "approved-silos",
    SILOS,
    "Approved silos",
    ["silo", "operator", "capacity_tons", Column("load_out_tons_per_day", "Load-out, tons a day")],
    "There is none. Grant an application under Approvals, or upload the silos.",
    only={"approved": True},
    actions=[
        RowAction("New owner", "change-owner", lambda it: {name: getattr(it, name) for name in _SITE_ON_FILE}),
        RowAction("Deregister", "deregister-silo", lambda it: {"silo": it.silo}),
    ],
    rows=15,
)
section.page(
    Page(
        "/deregistration",
        "Deregistration",
        OVERSEERS,
        "Storage",
        "Notices and trades that already stand are still delivered. An operator's own request is under Approvals.",
        [_DEREGISTERED, _AFFECTED, _SILOS],
        [_SILO, _OPERATOR],
    )
)
section.page(
    Page(
        "/silo-notices",
        "Silo notices",
        AFFECTED_HOLDERS.roles,
        "Storage",
        "Silos that ask to join or leave the market, and those that have left it.",
        [APPLICATION_LIST, _DEREGISTERED, _AFFECTED],
        menu_for={Role.MEMBER},
    )
)
