"""Stock returns, duties with due dates, penalties and disputes (Appendix C). All of it is confidential."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from siloclear.messages.base import Command, Event, Given, Record
from siloclear.messages.fields import Code, Day, Expiry, Rand, ReceiptNumber, Text, Tons
from siloclear.messages.operators import OperatorsCommand

DutyKind = Literal[
    "guarantee", "audit_confirmation", "financial_statements", "stock_audit", "sagis_letter", "insurance_declaration"
]
Stored = Annotated[Tons, Field(ge=0)]


class StockLine(Given):
    """Grain in store: behind the exchange's receipts, behind the operator's own, and on folio."""

    silo: Code
    product: Code
    grade: Code
    receipt_tons: Stored
    own_receipt_tons: Stored = Decimal(0)
    folio_tons: Stored = Decimal(0)


class ReconciledLine(StockLine):
    live_tons: Decimal
    """On live receipts at the month's end."""
    shortfall_tons: Decimal
    surplus_tons: Decimal


class StockReturn(Record):
    operator: str
    month: str
    revision: int
    approved_by: str
    at: datetime
    lines: tuple[ReconciledLine, ...]
    shortfall_tons: Decimal
    over_capacity: tuple[str, ...]
    """The silos said to hold more than they can."""
    status: Literal["agrees", "differs", "shortfall"]


class Duty(Record):
    duty: str
    operator: str
    kind: DutyKind
    due: date
    amount: Decimal | None = None
    status: Literal["due", "overdue", "met", "met_late"] = "due"
    met_on: date | None = None
    reference: str | None = None


class OperatorPenalty(Record):
    penalty: str
    operator: str
    amount: Decimal
    reason: str
    at: datetime


class Dispute(Record):
    dispute: str
    operator: str
    receipt: str | None
    description: str
    at: datetime
    status: Literal["open", "resolved"] = "open"
    outcome: str | None = None
    resolved_at: datetime | None = None


class FileStockReturn(OperatorsCommand):
    """Stock at the end of a month, approved by the financial director. Filing again replaces it."""

    type: Literal["FileStockReturn"] = "FileStockReturn"
    month: Expiry
    approved_by: Text
    lines: Annotated[tuple[StockLine, ...], Field(max_length=5000)]


class OpenDuty(OperatorsCommand):
    """`since` is the day of what set it off, such as the receipt of a SAGIS letter. `amount` is a guarantee's."""

    type: Literal["OpenDuty"] = "OpenDuty"
    duty: Code
    kind: DutyKind
    since: Day
    amount: Annotated[Rand, Field(gt=0)] | None = None


class MeetDuty(Command):
    """The exchange has the document that `reference` names. It came today, unless `received` says otherwise."""

    type: Literal["MeetDuty"] = "MeetDuty"
    duty: Text
    reference: Text
    received: Day | None = None


class PenaliseOperator(Command):
    type: Literal["PenaliseOperator"] = "PenaliseOperator"
    penalty: Code
    operator: Code
    amount: Rand
    reason: Text


class ReportDispute(OperatorsCommand):
    type: Literal["ReportDispute"] = "ReportDispute"
    dispute: Code
    description: Text
    receipt: ReceiptNumber | None = None


class ResolveDispute(Command):
    """`outcome` is the arbitrator's award, or what the parties agreed. It is final."""

    type: Literal["ResolveDispute"] = "ResolveDispute"
    dispute: Code
    outcome: Text


class StockReturnFiled(Event):
    type: Literal["StockReturnFiled"] = "StockReturnFiled"
    stock_return: StockReturn


class DutyChanged(Event):
    type: Literal["DutyChanged"] = "DutyChanged"
    duty: Duty


class OperatorPenalised(Event):
    type: Literal["OperatorPenalised"] = "OperatorPenalised"
    penalty: OperatorPenalty


class DisputeChanged(Event):
    type: Literal["DisputeChanged"] = "DisputeChanged"
    dispute: Dispute
