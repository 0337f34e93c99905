"""A day's delivery and assignment invoices (section 3.1 h; Appendix F 1.1.8)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from operator import attrgetter
from typing import Any

from siloclear.messages.allocations import Lot
from siloclear.messages.invoices import Invoice, InvoiceKind, InvoiceLine, Issuer
from siloclear.messages.market import Session
from siloclear.messages.reference import Account
from siloclear.rulebook.invoicing import price_lot
from siloclear.rulebook.money import ZERO

MOST_RECEIPTS = 1000
"""On one invoice, so that its event stays bounded."""

_PARTY: dict[InvoiceKind, str] = {"delivery": "lot.seller", "assignment": "lot.buyer"}
_BALANCED = ("contracts", "tons", "gross", "discount", "net", "vat", "total", "fee")


@dataclass(frozen=True)
class Billing:
    """What a day's invoices have in common."""

    session: Session
    product_name: str
    issuer: Issuer
    accounts: Mapping[str, Account]
    prices: Mapping[str, Decimal]
    """The MTM by expiry."""


def invoice_day(billing: Billing, lots: Iterable[Lot], first_number: int) -> list[Invoice]:
    """Numbered without gaps: the sellers' and then the buyers', each by account and then expiry."""
    lines = [price_lot(lot, billing.prices[lot.expiry]) for lot in lots if lot.invoiced]
    invoices: list[Invoice] = []
    for kind in _PARTY:
        for account, its_lines in _by_party(lines, kind):
            for part in _cut(its_lines):
                invoices.append(_invoice(billing, first_number + len(invoices), kind, account, part))
    assert_balanced(invoices, tons=sum(line.lot.tons for line in lines))
    return invoices


def assert_balanced(invoices: Sequence[Invoice], tons: int) -> None:
    sold = [invoice for invoice in invoices if invoice.kind == "delivery"]
    bought = [invoice for invoice in invoices if invoice.kind == "assignment"]
    assert sum(invoice.tons for invoice in sold) == tons, f"the invoices are not for the {tons} t allocated"
    for figure in _BALANCED:
        sellers, buyers = (sum(map(attrgetter(figure), side)) for side in (sold, bought))
        assert sellers == buyers, f"{figure} is {sellers} for the sellers and {buyers} for the buyers"


def _by_party(lines: Iterable[InvoiceLine], kind: InvoiceKind) -> list[tuple[str, list[InvoiceLine]]]:
    party_and_expiry = attrgetter(_PARTY[kind], "lot.expiry")
    groups: dict[tuple[str, str], list[InvoiceLine]] = defaultdict(list)
    for line in lines:
        groups[party_and_expiry(line)].append(line)
    return [(account, groups[account, expiry]) for account, expiry in sorted(groups)]


def _cut(lines: list[InvoiceLine]) -> Iterator[list[InvoiceLine]]:
    """The allocator puts one receipt's lots side by side, and they stay on one invoice."""
    if len(lines) <= MOST_RECEIPTS:
        yield lines
        return
    start, receipts, current = 0, 0, None
    for index, line in enumerate(lines):
        if line.lot.receipt.receipt != current:
            if receipts == MOST_RECEIPTS:
                yield lines[start:index]
                start, receipts = index, 0
            receipts, current = receipts + 1, line.lot.receipt.receipt
    yield lines[start:]


def _invoice(billing: Billing, number: int, kind: InvoiceKind, account: str, lines: list[InvoiceLine]) -> Invoice:
    session, expiry = billing.session, lines[0].lot.expiry
    return Invoice.known(
        invoice=f"{session.product}{number}",
        kind=kind,
        issuer=billing.issuer,
        account=billing.accounts[account],
        product=session.product,
        product_name=billing.product_name,
        expiry=expiry,
        notice_date=session.day,
        delivery_date=session.delivery_day,
        price=billing.prices[expiry],
        **totals_of(lines),
    )


def totals_of(lines: Sequence[InvoiceLine]) -> dict[str, Any]:
    """The fields of an invoice that follow from its lines."""
    contracts = tons = 0
    gross = discount = net = vat = fee = ZERO
    for line in lines:
        lot = line.lot
        contracts += lot.contracts
        tons += lot.tons
        gross += line.gross
        discount += line.discount
        net += line.net
        vat += line.vat
        fee += line.fee
    amounts = {"gross": gross, "discount": discount, "net": net, "vat": vat, "total": net + vat, "fee": fee}
    return {"contracts": contracts, "tons": tons, "lines": tuple(lines), **amounts}


def counterparts(invoices: Sequence[Invoice]) -> Iterator[tuple[str, ...]]:
    """For each of a day's invoices, line by line, the other invoice that carries that line."""
    sold, bought = (
        {
            line.lot.delivered_as: invoice.invoice
            for invoice in invoices
            if invoice.kind == kind
            for line in invoice.lines
        }
        for kind in _PARTY
    )
    for invoice in invoices:
        other = bought if invoice.kind == "delivery" else sold
        yield tuple([other[line.lot.delivered_as] for line in invoice.lines])


def receipts_of(lots: Iterable[Lot]) -> tuple[str, ...]:
    """A receipt can be in several lots, and changes hands once."""
    return tuple(dict.fromkeys(lot.delivered_as for lot in lots))
