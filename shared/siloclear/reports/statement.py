"""A clearing member's statement as a report: what it pays and receives on a delivery day (Appendix F 1.2.1)."""

from datetime import time
from decimal import Decimal

from siloclear.api.statements import Statement
from siloclear.documents.notation import day
from siloclear.messages.settlement import Default, Settlement
from siloclear.reports.report import Column, Party, Report, Row, Section, Sum
from siloclear.rulebook import Rulebook
from siloclear.rulebook.money import ZERO, rand, to_cent

_COLUMNS = (
    Column("delivery_date", "Delivery day", "date", printed=False),
    Column("reference", "Reference"),
    Column("kind", "Kind"),
    Column("account", "Account"),
    Column("product", "Product"),
    Column("expiry", "Expiry"),
    Column("status", "Status"),
    Column("tons", "Tons", "count"),
    Column("credited", "Credited (R)", "rand", summed=True),
    Column("receivable", "You receive (R)", "rand", summed=True),
    Column("payable", "You pay (R)", "rand", summed=True),
    Column("fee", "Fee (R)", "rand", summed=True),
    Column("penalty", "Penalty (R)", "rand", summed=True),
    Column("net", "Net (R)", "rand", summed=True),
)


def statement_report(rulebook: Rulebook, statement: Statement) -> Report:
    deadline = rulebook.figures.day.payment_due.on(statement.delivery_date)
    rows = [*map(_invoice, statement.settlements), *map(_penalty, statement.defaults)]
    assert sum(net for row in rows if isinstance(net := row[-1], Decimal)) == statement.net, (
        "a statement does not add up"
    )
    return Report(
        name="statement",
        title="Statement",
        day=statement.delivery_date,
        day_title="Delivery day",
        party=Party("Clearing member", statement.clearing_member),
        columns=_COLUMNS,
        sections=[Section("Invoices and penalties", rows)] if rows else [],
        sums=_sums(statement, deadline),
        outcome=_outcome(statement, deadline),
        if_empty="There are no invoices or penalties.",
        notes=(
            "Invoices include VAT, and are shown after credit notes. A negative net is for you to pay.",
            "The net counts no payments. Title passes only when a buyer's invoice is paid in full, whatever the net.",
        ),
    )


def _invoice(it: Settlement) -> Row:
    inflow, fee = to_cent(it.owed if it.kind == "delivery" else -it.owed), to_cent(it.fee - it.fee_credited)
    receivable, payable = (inflow, ZERO) if inflow >= 0 else (ZERO, -inflow)
    about = it.delivery_date, it.invoice, it.kind, it.account, it.product, it.expiry, it.status, it.tons
    return *about, to_cent(it.credited), receivable, payable, fee, ZERO, inflow - fee


def _penalty(it: Default) -> Row:
    about = it.delivery_date, it.default, it.kind, it.account, it.product, it.expiry, it.status, None
    return *about, ZERO, ZERO, ZERO, ZERO, to_cent(it.penalty), to_cent(-it.penalty)


def _sums(it: Statement, deadline: time) -> tuple[Sum, ...]:
    charges = ("Invoices", it.payable), ("Delivery fees", it.fees), ("Penalties", it.penalties)
    to_pay = _to_pay(it)
    net = ("Net to receive", it.net) if it.net >= 0 else ("Net to pay", -it.net)
    payments = ("Confirmed so far", it.paid), ("Due back to buyers", it.refunds), ("Still to pay", it.outstanding)
    return (
        Sum(f"You pay by {deadline:%H:%M}", (*charges, ("Total to pay", to_pay))),
        Sum(
            "You receive",
            (("Invoices, once their buyers have paid", it.receivable), ("Less total to pay", to_pay), net),
        ),
        Sum("Payments on your buyers' invoices", payments),
    )


def _to_pay(statement: Statement) -> Decimal:
    return statement.payable + statement.fees + statement.penalties


def _outcome(it: Statement, deadline: time) -> str:
    paying = f"You pay {rand(_to_pay(it))} by {deadline:%H:%M} on {day(it.delivery_date)}"
    net = f"{'pay' if it.net < 0 else 'receive'} {rand(abs(it.net))}"
    return f"{paying}, and receive {rand(it.receivable)}. Net, you {net}."
