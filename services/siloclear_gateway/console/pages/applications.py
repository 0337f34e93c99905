"""A storage operator applies, members comment, and the exchange decides (Appendices C 11 and D 3)."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, Field

from siloclear.messages import operators
from siloclear.messages.base import Given, Refused, Role
from siloclear.messages.deregistration import ApplyToDeregister
from siloclear.messages.fields import Code, Tons
from siloclear.messages.operators import Application, ApplicationFile, OperatorFile, ProposedSilo, Standing
from siloclear_gateway.console.choosing import part_of
from siloclear_gateway.console.deeds import Reshaped, action_for
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.pages.oversight import DISPUTE_LIST, REPORT_DISPUTE
from siloclear_gateway.console.pages.stock_returns import own_code
from siloclear_gateway.console.requirements import Requirement, requirements
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.subjects.operators import APPLICATION_FILES, APPLICATIONS, COMMENTS, OPERATOR_FILES, OPERATORS
from siloclear_gateway.subjects.reference import SILOS
from siloclear_gateway.views import OVERSEERS

UNDECIDED = ("awaiting_decision", "open_for_comment")
DECLARED_LABELS = {
    "net_worth": "Net worth, rand",
    "track_record_years": "Track record, years",
    "registered_in_south_africa": "Registered in South Africa",
    "capacity_tons": "Capacity, tons of maize",
    "load_out_tons_per_day": "Load-out, tons a day",
    "lease_years": "Lease, years",
}

section = Section()


def taken(model: type[BaseModel], asked: BaseModel) -> dict[str, object]:
    return {name: getattr(asked, name) for name in model.model_fields}


class _OfOperator(Given):
    operator: Code


class _Declaration(Standing, _OfOperator):
    pass


class _Approval(ProposedSilo, _Declaration):
    application: Code


class _Leaving(_OfOperator):
    application: Code
    silos: tuple[Code, ...] = ()


class _Issuers(_OfOperator):
    issuers: tuple[Code, ...] = ()


class _Cap(_OfOperator):
    cap_tons: Annotated[Tons, Field(ge=0)] | None = None


def _declared(asked: _Declaration) -> dict[str, object]:
    return {"operator": asked.operator, "standing": taken(Standing, asked)}


def _applied(asked: _Approval) -> dict[str, object]:
    return _declared(asked) | {"application": asked.application, "silos": [taken(ProposedSilo, asked)]}


async def _on_file(visit: Visit) -> dict[str, object]:
    own = await own_code(visit)
    file = await visit.desk.queries.find(
        OPERATOR_FILES, visit.reader, own.get("operator") or visit.query.get("operator", "")
    )
    if file is None:
        return {**own}
    standing = {name: str(value).lower() for name, value in vars(file.standing).items()} if file.standing else {}
    cap = "" if file.cap_tons is None else file.cap_tons
    return {**own, **standing, "issuers": "\n".join(file.issuers or ()), "cap_tons": cap}


async def _checked(visit: Visit, file: ApplicationFile) -> list[Requirement]:
    """Once it is decided, today's silos say nothing about it."""
    if file.status not in UNDECIDED:
        return []
    silos = await visit.desk.queries.all(SILOS, visit.reader, operator=file.operator)
    return requirements(visit.desk.rulebook.figures.operators, file, silos)


async def _about(visit: Visit, name: str) -> dict[str, Any] | None:
    """Only the applicant and the exchange see what rests on its standing."""
    queries = visit.desk.queries
    application = await queries.find(APPLICATIONS, visit.reader, name)
    may_read = visit.sender.role in APPLICATION_FILES.roles
    file = await queries.find(APPLICATION_FILES, visit.reader, name) if may_read else None
    if application is None:
        return None
    checked = sorted(await _checked(visit, file), key=lambda it: it.met) if file else []
    return {"application": application, "requirements": checked, "standing": file and file.standing}


async def _beside(visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    about = await _about(visit, values.get("application", ""))
    return ("application_file.html", about) if about else None


_APPLY = section.form(
    Form(
        "apply",
        Reshaped(action_for(operators.ApplyForApproval), _Approval, _applied),
        "Apply for a silo",
        "Apply",
        "Application {id} is open for members' comments.",
        "/applications",
        warning="The silo's details are published to the members. Your standing stays confidential.",
        intro="For a new silo, or for more products at one of yours.",
        order=("application", *_Declaration.model_fields, "silo", *operators.Site.model_fields, "products"),
        labels=DECLARED_LABELS | {"application": "Your reference"},
        hints={"products": "One to a line, such as WMAZ.", "lease_years": "Unless it is owned."},
        typed=("silo", "operator"),
        suggest=_on_file,
    )
)
_LEAVE = section.form(
    Form(
        "apply-to-deregister",
        Reshaped(action_for(ApplyToDeregister), _Leaving),
        "Apply to deregister",
        "Apply",
        "Application {id} is open for members' objections.",
        "/applications",
        warning="It is published to the members. With no silo named, it is for you and all your silos.",
        labels={"application": "Your reference"},
        hints={"silos": "One to a line. All of them, if empty."},
        suggest=own_code,
    )
)
_DECLARE = section.form(
    Form(
        "declare-standing",
        Reshaped(action_for(operators.DeclareStanding), _Declaration, _declared),
        "Declare a change in standing",
        "Declare it",
        "The standing of {id} was recorded.",
        "/applications",
        labels=DECLARED_LABELS,
        suggest=_on_file,
    )
)
_SEASON = section.form(
    Form(
        "approve-season",
        action_for(operators.ApproveSeason),
        "Approve a season",
        "Approve it",
        "{id} is approved for the season.",
        "/approvals",
        warning="Receipts at the silo can be delivered all through that marketing season.",
        hints={"season": "The year in which it starts."},
    )
)
for _form in (
    Form(
        "decide-application",
        action_for(operators.DecideApplication),
        "Decide an application",
        "Decide",
        "Application {id} was decided.",
        "/approvals",
        warning="The decision is final, and its reason is published.",
        labels={"granted": "Grant it"},
        hints={"granted": "Only once the time for comments has ended.", "reason": "With any conditions."},
        aside=_beside,
    ),
    Form(
        "comment",
        action_for(operators.CommentOnApplication),
        "Comment on an application",
        "Send it",
        "Your comment is with the exchange.",
        "/silo-notices",
        warning="Only you and the exchange see it. It cannot be taken back.",
        labels={"text": "Comment", "objection": "It is an objection"},
        aside=_beside,
    ),
    Form(
        "withdraw-application",
        action_for(operators.WithdrawApplication),
        "Withdraw an application",
        "Withdraw it",
        "Application {id} was withdrawn.",
        "/applications",
        warning="If you apply again, the time for comments starts afresh.",
    ),
    Form(
        "list-issuers",
        Reshaped(action_for(operators.ListIssuers), _Issuers),
        "List who may issue receipts",
        "Replace the list",
        "The issuers of {id} were replaced.",
        "/applications",
        warning="From now on only those listed may issue receipts. With nobody listed, nobody may.",
        hints={"issuers": "One to a line."},
        suggest=_on_file,
    ),
    Form(
        "cap-tonnage",
        Reshaped(action_for(operators.CapTonnage), _Cap),
        "Cap an operator's live tons",
        "Set the cap",
        "The cap of {id} was changed.",
        "/approvals",
        labels={"cap_tons": "Cap, tons"},
        hints={"cap_tons": "Leave it empty to lift the cap."},
        suggest=_on_file,
    ),
    Form(
        "allocate-numbers",
        action_for(operators.AllocateNumbers),
        "Allocate receipt numbers",
        "Allocate them",
        "The numbers were allocated to {id}.",
        "/approvals",
        warning="The operator can then use only numbers in its ranges, and a range cannot be taken back.",
    ),
):
    section.form(_form)


def _application_link(row: Any) -> str:
    return link("/application", application=row.application)


def _named(application: Application) -> dict[str, str]:
    return {"application": application.application}


def _operator(file: OperatorFile) -> dict[str, str]:
    return {"operator": file.operator}


def _silos(application: Application) -> tuple[str, ...] | str:
    return tuple(it.silo for it in application.proposed) or application.leaving or "All"


_COLUMNS = (
    Column("application", link=_application_link),
    "status",
    "kind",
    "operator",
    Column("silos", value=_silos),
    "comments_until",
)
APPLICATION_LIST = Listing(
    "applications",
    APPLICATIONS,
    "Applications",
    _COLUMNS,
    "No storage operator has applied. Each application is listed here for members to comment on.",
    filters=("status", "kind"),
    actions=[RowAction("Comment", "comment", _named, lambda it: it.status == "open_for_comment")],
    rows=10,
)
_OWN = Listing(
    "own-applications",
    APPLICATION_FILES,
    "Applications",
    _COLUMNS,
    "You have made none. Apply for each new silo, and for more products at a silo.",
    actions=[RowAction("Withdraw", "withdraw-application", _named, lambda it: it.status in UNDECIDED)],
    rows=10,
)
_FILES = Listing(
    "operator-files",
    OPERATOR_FILES,
    "Standing and issue controls",
    [
        "operator",
        Column("status", value=lambda it: "approved" if it.approved else "not_approved"),
        Column("unmet", "Falls short", lambda it: "; ".join(f"{u.clause}: {u.reason}" for u in it.unmet), wraps=True),
        Column("cap_tons", "Cap, tons"),
        Column("ranges", "Numbers", lambda it: tuple(f"{r.prefix}{r.first} to {r.last}" for r in it.ranges) or "Any"),
        Column("issuers", value=lambda it: "Anyone" if it.issuers is None else it.issuers or "Nobody"),
    ],
    "There is no file yet. One is opened with an operator's first silo or application.",
    actions=[
        RowAction("Issuers", "list-issuers", _operator),
        RowAction("Cap", "cap-tonnage", _operator),
        RowAction("Numbers", "allocate-numbers", _operator),
    ],
    rows=10,
)
_COMMENTS = Listing(
    "comments",
    COMMENTS,
    "Comments",
    [Column("at", "Time"), "member", "objection", Column("text", "Comment", wraps=True)],
    "There is none that you can see. A member sees its own, and the exchange sees all.",
    scope=("application",),
)


async def _undecided(visit: Visit) -> dict[str, Any]:
    queries = visit.desk.queries
    files = [it for status in UNDECIDED for it in await queries.all(APPLICATION_FILES, visit.reader, status=status)]
    part, notes = part_of(visit, "undecided", files, 10), {}
    for file in part.rows:
        comments = await queries.all(COMMENTS, visit.reader, application=file.application)
        failing = [it for it in await _checked(visit, file) if not it.met]
        notes[file.application] = {"failing": failing, "comments": comments, "silos": _silos(file)}
    return {"undecided": part, "notes": notes}


async def _application(visit: Visit) -> dict[str, Any]:
    about = await _about(visit, visit.query.get("application", ""))
    if about is None:
        raise Refused("unknown_application", "There is no such application. Choose one from the list.")
    return {"title": f"Application {about['application'].application}", "about": about}


section.page(
    Page(
        "/applications",
        "Applications and disputes",
        APPLICATION_FILES.roles,
        "Storage",
        listings=[_OWN, DISPUTE_LIST, _FILES],
        forms=[_APPLY, REPORT_DISPUTE, _DECLARE, _LEAVE],
        menu_for={Role.STORAGE_OPERATOR},
    )
)
section.page(
    Page(
        "/approvals",
        "Approvals",
        OVERSEERS,
        "Storage",
        "An application that falls short is refused when it is made. These are checked again as things stand now.",
        [APPLICATION_LIST, _FILES],
        [_SEASON],
        template="approvals.html",
        context=_undecided,
        watches=[COMMENTS, SILOS, OPERATORS],
    )
)
section.page(
    Page(
        "/application",
        "Application",
        APPLICATIONS.roles,
        listings=[_COMMENTS],
        template="application.html",
        context=_application,
        watches=[APPLICATIONS, SILOS],
    )
)
