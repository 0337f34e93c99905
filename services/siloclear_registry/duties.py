"""When an operator's documents and guarantees fall due (Appendix C 1.2 to 1.4, 5.8, 5.9 and 7.2)."""

from datetime import date, timedelta

from siloclear.messages.oversight import Duty, DutyKind
from siloclear.rulebook import Rulebook
from siloclear.rulebook.calendar import expiry_of, month_start

CALLED_FOR: tuple[DutyKind, ...] = ("guarantee", "financial_statements")
"""These arise only at the exchange's word."""


def months_after(day: date, months: int) -> date:
    """The same day of the month, or the last of a shorter month."""
    last = month_start(expiry_of(day), months + 1) - timedelta(days=1)
    return last.replace(day=min(day.day, last.day))


def due_date(rulebook: Rulebook, kind: DutyKind, since: date) -> date:
    term = rulebook.figures.operators.duties[kind]
    return rulebook.calendar.shift(months_after(since, term.months) + timedelta(days=term.days), term.business_days)


def next_due_date(rulebook: Rulebook, kind: DutyKind, after: date) -> date | None:
    months = rulebook.figures.operators.duties[kind].every_months
    return months_after(after, months) if months else None


def as_of(duty: Duty, today: date) -> Duty:
    return duty.but(status="overdue" if duty.due < today else "due")


def met(duty: Duty, received: date, reference: str) -> Duty:
    return duty.but(status="met_late" if received > duty.due else "met", met_on=received, reference=reference)
