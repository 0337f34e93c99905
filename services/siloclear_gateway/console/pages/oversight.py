"""What storage operators owe the exchange, as each side sees it (Appendix C)."""

from siloclear.messages import oversight
from siloclear.messages.base import Role
from siloclear_gateway.console.deeds import action_for
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.pages.stock_returns import FILE_RETURN, RETURN_COLUMNS, RETURNS, own_code
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.subjects.oversight import DISPUTES, DUTIES, PENALTIES, STOCK_RETURNS
from siloclear_gateway.views import OVERSEERS

section = Section()

_OPEN_DUTY = section.form(
    Form(
        "open-duty",
        action_for(oversight.OpenDuty),
        "Start time for a filing",
        "Start the time",
        "Filing {id} is now due.",
        "/returns",
        warning="It stays due until the exchange records that it has been received.",
        labels={"since": "Time runs from", "amount": "Amount, rand"},
        hints={"since": "Such as the day of the audit, or of the call.", "amount": "For a guarantee."},
        suggest=own_code,
    )
)
_PENALISE = section.form(
    Form(
        "penalise-operator",
        action_for(oversight.PenaliseOperator),
        "Impose a penalty",
        "Impose it",
        "Penalty {id} was recorded.",
        "/oversight",
        warning="The penalty stays on the storage operator's record.",
        labels={"amount": "Amount, rand"},
    )
)
REPORT_DISPUTE = section.form(
    Form(
        "report-dispute",
        action_for(oversight.ReportDispute),
        "Report a dispute",
        "Report it",
        "Dispute {id} was reported.",
        "/applications",
        warning="The exchange sees it at once, and it stays open until the exchange records the outcome.",
        suggest=own_code,
    )
)
section.form(
    Form(
        "meet-duty",
        action_for(oversight.MeetDuty),
        "Record a filing as received",
        "Record it",
        "Filing {id} was recorded as received.",
        "/oversight",
        warning="It meets all that the operator owes of this kind, and cannot be reopened.",
        labels={"duty": "Filing"},
        hints={"reference": "The document's.", "received": "Today, if empty."},
    )
)
section.form(
    Form(
        "resolve-dispute",
        action_for(oversight.ResolveDispute),
        "Record a dispute's outcome",
        "Record it",
        "Dispute {id} was resolved.",
        "/oversight",
        warning="The outcome is final.",
    )
)

_PENALTY = RowAction("Penalise", "penalise-operator", lambda it: {"operator": it.operator})
_RECEIVED = RowAction("Received", "meet-duty", lambda it: {"duty": it.duty}, lambda it: it.met_on is None)
_SHORTFALLS = Listing(
    "shortfalls",
    STOCK_RETURNS,
    "Shortfalls",
    RETURN_COLUMNS,
    "No return shows less grain than its live receipts. See the list below for who has filed.",
    only={"status": "shortfall"},
    actions=[_PENALTY],
    rows=10,
)
_OVERDUE = Listing(
    "overdue-filings",
    DUTIES,
    "Overdue filings",
    ["kind", "status", "operator", "due", "amount"],
    "Nothing is overdue. See below for what is due next.",
    only={"status": "overdue"},
    actions=[_RECEIVED, _PENALTY],
    sort="due",
    rows=10,
)
_DUE = Listing(
    "due-filings",
    DUTIES,
    "Filings due",
    ["kind", "status", "operator", "due", "amount"],
    "Nothing is due. Start time for a filing after an audit, a SAGIS letter, a renewal or the exchange's call.",
    only={"status": "due"},
    actions=[_RECEIVED],
    sort="due",
    rows=10,
)
_ALL_FILINGS = Listing(
    "filings",
    DUTIES,
    "All filings",
    ["kind", "status", "operator", "due", Column("met_on", "Received"), Column("reference", wraps=True)],
    "There has been none. Each is listed here once its time starts.",
    filters=("kind", "status"),
    rows=5,
)
_PENALTIES = Listing(
    "operator-penalties",
    PENALTIES,
    "Penalties",
    [Column("at", "Imposed"), "operator", "amount", Column("reason", wraps=True)],
    "None has been imposed. Any that the exchange imposes is listed here.",
    rows=5,
)
DISPUTE_LIST = Listing(
    "disputes",
    DISPUTES,
    "Disputes",
    ["dispute", "status", "operator", "receipt", Column("description", wraps=True), Column("outcome", wraps=True)],
    "None has been reported. A storage operator reports each one to the exchange.",
    filters=("status",),
    actions=[
        RowAction("Resolve", "resolve-dispute", lambda it: {"dispute": it.dispute}, lambda it: it.status == "open")
    ],
    rows=10,
)

section.page(
    Page(
        "/returns",
        "Returns and filings",
        STOCK_RETURNS.roles,
        "Storage",
        "Each return is set against the receipts that were live at its month's end. Choose a month to see its lines.",
        [RETURNS, _OVERDUE, _DUE, _PENALTIES, _ALL_FILINGS],
        [FILE_RETURN, _OPEN_DUTY],
        menu_for={Role.STORAGE_OPERATOR},
    )
)
section.page(
    Page(
        "/oversight",
        "Oversight",
        OVERSEERS,
        "Storage",
        listings=[_SHORTFALLS, _OVERDUE, _DUE, DISPUTE_LIST, _PENALTIES, RETURNS, _ALL_FILINGS],
        forms=[_OPEN_DUTY, _PENALISE],
    )
)
