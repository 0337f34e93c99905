"""Stock returns, duties, penalties and disputes. Each is seen by its operator and the exchange alone."""

from siloclear.messages import oversight
from siloclear.messages.oversight import Dispute, Duty, OperatorPenalty, StockReturn
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.subject import Subject
from siloclear_gateway.subjects.operators import BY_OPERATOR
from siloclear_gateway.views import View

subject = Subject("oversight")

STOCK_RETURNS = subject.view(
    View(
        "stock-returns",
        StockReturn,
        lambda it: key_of(it.operator, it.month),
        "Monthly stock returns, reconciled against live receipts",
        owners=BY_OPERATOR,
        filters=("operator", "month", "status"),
        sort="-month",
    )
)
DUTIES = subject.view(
    View(
        "duties",
        Duty,
        lambda it: it.duty,
        "Documents and guarantees that operators owe, and when",
        owners=BY_OPERATOR,
        filters=("operator", "kind", "status"),
        sort="-due",
    )
)
PENALTIES = subject.view(
    View(
        "operator-penalties",
        OperatorPenalty,
        lambda it: it.penalty,
        "Penalties on storage operators",
        owners=BY_OPERATOR,
        filters=("operator",),
        sort="-at",
    )
)
DISPUTES = subject.view(
    View(
        "disputes",
        Dispute,
        lambda it: it.dispute,
        "Disputes that storage operators have reported",
        owners=BY_OPERATOR,
        filters=("operator", "status", "receipt"),
        sort="-at",
    )
)

subject.action(Action("POST", "/stock-returns", oversight.FileStockReturn, "File a month's stock return", "month"))
subject.action(
    Action("POST", "/duties", oversight.OpenDuty, "Start the time for a document or guarantee", "duty", "DU")
)
subject.action(Action("POST", "/duties/{duty}/meet", oversight.MeetDuty, "Record that a duty is met", "duty"))
subject.action(Action("POST", "/operator-penalties", oversight.PenaliseOperator, "Impose a penalty", "penalty", "PE"))
subject.action(Action("POST", "/disputes", oversight.ReportDispute, "Report a dispute", "dispute", "DI"))
subject.action(Action("POST", "/disputes/{dispute}/resolve", oversight.ResolveDispute, "Record the outcome", "dispute"))

subject.copies(oversight.StockReturnFiled, STOCK_RETURNS, lambda event: event.stock_return)
subject.copies(oversight.DutyChanged, DUTIES, lambda event: event.duty)
subject.copies(oversight.OperatorPenalised, PENALTIES, lambda event: event.penalty)
subject.copies(oversight.DisputeChanged, DISPUTES, lambda event: event.dispute)
