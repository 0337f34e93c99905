"""Storage operators: applications, approval, issue controls and deregistration."""

from siloclear.messages import deregistration, operators
from siloclear.messages.base import Role
from siloclear.messages.deregistration import AffectedHolder, Deregistration, HoldersAffected, SiloDeregistered
from siloclear.messages.operators import (
    Application,
    ApplicationChanged,
    ApplicationFile,
    Comment,
    CommentMade,
    OperatorFile,
    OperatorRecorded,
    StorageOperator,
)
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import EVERY_ROLE, View, by_account

subject = Subject("operators")

BY_OPERATOR = {Role.STORAGE_OPERATOR: "operator"}
OPERATORS = subject.view(
    View(
        "storage-operators",
        StorageOperator,
        lambda it: it.operator,
        "Storage operators, and their tonnage caps",
        open_to=EVERY_ROLE,
        search=("operator",),
    )
)
OPERATOR_FILES = subject.view(
    View(
        "operator-files",
        OperatorFile,
        lambda it: it.operator,
        "An operator's confidential standing, number ranges and issuers",
        owners=BY_OPERATOR,
        filters=("operator",),
    )
)
APPLICATIONS = subject.view(
    View(
        "applications",
        Application,
        lambda it: it.application,
        "Applications for approval or deregistration, as published",
        open_to=EVERY_ROLE,
        filters=("application", "status", "kind", "operator"),
        sort="-at",
    )
)
APPLICATION_FILES = subject.view(
    View(
        "application-files",
        ApplicationFile,
        lambda it: it.application,
        "Applications, with the applicant's confidential standing",
        owners=BY_OPERATOR,
        filters=("application", "status", "operator"),
        sort="-at",
    )
)
COMMENTS = subject.view(
    View(
        "comments",
        Comment,
        lambda it: it.comment,
        "Members' comments on applications, and their objections",
        owners={Role.MEMBER: "member"},
        filters=("application",),
        sort="-at",
    )
)
DEREGISTRATIONS = subject.view(
    View(
        "deregistrations",
        Deregistration,
        lambda it: key_of(it.silo, it.at),
        "Silos that have been deregistered, and why",
        open_to=EVERY_ROLE,
        filters=("silo", "operator", "ground"),
        sort="-at",
    )
)
AFFECTED_HOLDERS = subject.view(
    View(
        "affected-holders",
        AffectedHolder,
        lambda it: key_of(it.silo, it.at, it.account),
        "Who held receipts at a silo when it was deregistered",
        owners=by_account() | BY_OPERATOR,
        filters=("silo", "operator", "account"),
        sort="-at",
    )
)

_APPLICATION, _OPERATOR, _SILO = "/applications/{application}", "/storage-operators/{operator}", "/silos/{silo}"
for _id, _actions in {
    "application": (
        ("POST", "/applications", operators.ApplyForApproval, "Apply for approval"),
        ("POST", "/deregistration-applications", deregistration.ApplyToDeregister, "Apply to be deregistered"),
        ("POST", f"{_APPLICATION}/decide", operators.DecideApplication, "Grant or reject an application"),
        ("POST", f"{_APPLICATION}/withdraw", operators.WithdrawApplication, "Withdraw an application"),
    ),
    "operator": (
        ("PUT", f"{_OPERATOR}/standing", operators.DeclareStanding, "Declare a change in standing"),
        ("PUT", f"{_OPERATOR}/issuers", operators.ListIssuers, "List who may issue receipts"),
        ("PUT", f"{_OPERATOR}/cap", operators.CapTonnage, "Cap an operator's live tons"),
        ("POST", f"{_OPERATOR}/number-ranges", operators.AllocateNumbers, "Allocate receipt numbers"),
        ("POST", f"{_OPERATOR}/deregister", deregistration.DeregisterOperator, "Deregister an operator and its silos"),
    ),
    "silo": (
        ("POST", f"{_SILO}/seasons", operators.ApproveSeason, "Approve a silo for another season"),
        ("POST", f"{_SILO}/owner", deregistration.ChangeOwner, "Record a silo's new owner"),
        ("POST", f"{_SILO}/deregister", deregistration.DeregisterSilo, "Deregister a silo"),
    ),
}.items():
    for _method, _path, _command, _summary in _actions:
        subject.action(Action(_method, _path, _command, _summary, id=_id))
subject.action(
    Action("POST", "/comments", operators.CommentOnApplication, "Comment on an application, or object", "comment", "C")
)

# The published rows are made afresh as the narrower model, so that they hold nothing confidential.
subject.copies(OperatorRecorded, OPERATORS, lambda event: StorageOperator.model_validate(vars(event.operator)))
subject.copies(ApplicationChanged, APPLICATIONS, lambda event: Application.model_validate(vars(event.application)))
subject.copies(OperatorRecorded, OPERATOR_FILES, lambda event: event.operator)
subject.copies(ApplicationChanged, APPLICATION_FILES, lambda event: event.application)
subject.copies(CommentMade, COMMENTS, lambda event: event.comment)
subject.copies(SiloDeregistered, DEREGISTRATIONS, lambda event: event.deregistration)
subject.copies(HoldersAffected, AFFECTED_HOLDERS, lambda event: event.holders)
