"""`siloclear reconcile`."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from siloclear.messages import fields
from siloclear.rulebook import Rulebook
from siloclear.rulebook.figures import Product
from siloclear.rulebook.money import exact_rand, rand
from siloclear.tables import kinds, read_bytes
from siloclear.tables.problems import ProblemList
from siloclear.tables.received_invoice import InvoiceRow, ReceivedInvoice, read_invoice
from siloclear_cli.estimates.flags import Flags, flag_for, product_named
from siloclear_cli.estimates.given_tariffs import RATE_FLAGS, GivenTariffs
from siloclear_cli.estimates.layout import in_columns
from siloclear_cli.estimates.recomputing import CheckedLine, Figure, Recomputation
from siloclear_cli.failures import Failure

_TOTALS = ("discount", "gross", "net", "vat", "total")
_COUNTS = ("days of storage", "Tons")
_RATES = ("storage", "location_differential", "grade_discount", "origin_discount", "premium", "discount_per_ton")
_LARGEST = 10**7


def reconcile_invoice(path: Path, flags: Flags, rulebook: Rulebook) -> int:
    """Gives the exit status: 1 if anything differs."""
    invoice = read_invoice(path.name, read_bytes(path))
    product, day = _product(invoice, flags, rulebook), _delivery_day(invoice, flags, rulebook)
    mtm = flags.number("mtm", fields.Price)
    mtm = _on_invoice(invoice, "mtm", fields.Price) if mtm is None else mtm
    if mtm is None or mtm <= 0:
        raise Failure("Give the closing price, which must be more than 0, with --mtm.")
    tariffs = GivenTariffs(rulebook, product, flags)
    contract_tons = product.contract_tons.on(rulebook.calendar.shift(day, -1, "notice"))
    agreed = flags.number("premium", fields.Price)
    sums = Recomputation(product, day, contract_tons, rulebook.vat_rate(product, day), tariffs, agreed)
    lines = [sums.line(line) for line in _lines(invoice, flags, path.name)]
    invoiced = invoice.figures | {name: it for name in _TOTALS if (it := flags.number(name, fields.Rand)) is not None}
    totals = sums.totals(lines, mtm, flags.given["vat_registered"], invoiced)
    if totals[-1].name != "Total" and invoiced.keys() & {"vat", "total"}:
        raise Failure(f"{product.code} carries VAT. Give --vat-registered or --not-vat-registered, for the seller.")
    oddities = list(_oddities(invoice, day, contract_tons, rulebook))
    differs = bool(oddities) or any(it.differences for it in lines) or any(it.differs for it in totals)
    parts = [
        [f"{product.code}, delivered on {day:%a} {day} at an MTM of {rand(mtm)}", *oddities],
        [text for line in lines for text in _about_line(line)],
        in_columns([("", "Invoiced", "Recomputed", ""), *map(_total_row, totals)], "<>><"),
        [*_notes(sums, lines, totals, flags), *_verdict(invoice, differs)],
    ]
    print("\n\n".join(map("\n".join, parts)))
    return int(differs)


def _verdict(invoice: ReceivedInvoice, differs: bool) -> list[str]:
    verdict = "The invoice differs." if differs else "The invoice agrees."
    if not invoice.unread:
        return [verdict]
    return [verdict, f"Not checked, since the label is not one that is known: {'; '.join(invoice.unread)}."]


def _product(invoice: ReceivedInvoice, flags: Flags, rulebook: Rulebook) -> Product:
    """The JSE writes a contract as May 10 SOYA."""
    written = invoice.figures.get("product", "")
    codes = (word for word in written.split() if rulebook.find_product(word))
    if not (name := flags.text("product") or next(codes, written)):
        raise Failure("Give the invoice's product with --product, such as WMAZ.")
    return product_named(name, rulebook)


def _on_invoice(invoice: ReceivedInvoice, name: str, bounds: Any) -> Any:
    try:
        return TypeAdapter(bounds | None).validate_python(invoice.figures.get(name))
    except ValidationError as error:
        raise Failure(f"The invoice's {name.replace('_', ' ')}: {error.errors()[0]['msg']}.") from None


def _delivery_day(invoice: ReceivedInvoice, flags: Flags, rulebook: Rulebook) -> date:
    notice = _on_invoice(invoice, "notice_date", fields.Day)
    day: date | None = flags.day("delivery_date") or _on_invoice(invoice, "delivery_date", fields.Day)
    if day is None and notice is None:
        raise Failure("Give the invoice's delivery date with --delivery-date.")
    return day or rulebook.calendar.shift(notice, 1, "delivery")


def _lines(invoice: ReceivedInvoice, flags: Flags, file: str) -> list[InvoiceRow]:
    problems = ProblemList(file)
    for line in invoice.lines:
        if not 0 < line.tons < _LARGEST or line.tons % 1:
            problems.add(line.row, "tons", f"{line.tons:f} cannot be a delivery's tons; give whole tons, more than 0")
        for column in ("storage_days", *_RATES):
            if abs(getattr(line, column) or 0) >= _LARGEST:
                problems.add(line.row, column, "is too large to be meant; check the figure")
    problems.raise_if_any()
    silo, grade, origin = flags.text("silo"), flags.text("grade", kinds.CODE), flags.text("origin", kinds.ORIGIN)
    return [
        line._replace(silo=line.silo or silo, grade=line.grade or grade, origin=line.origin or origin)
        for line in invoice.lines
    ]


def _oddities(invoice: ReceivedInvoice, day: date, contract_tons: int, rulebook: Rulebook) -> Iterator[str]:
    if (shown := invoice.figures.get("delivery_date", day)) != day:
        yield f"The invoice's delivery date differs: it is {shown}."
    if (notice := invoice.figures.get("notice_date")) and (
        due := rulebook.calendar.shift(notice, 1, "delivery")
    ) != day:
        yield f"The delivery date differs: a notice of {notice} delivers on {due}."
    for line in invoice.lines:
        if line.tons % contract_tons:
            yield f"Row {line.row} differs: {line.tons:f} t is not whole contracts of {contract_tons} t."


def _about_line(checked: CheckedLine) -> list[str]:
    line, discount = checked.line, checked.discount
    heading = f"Row {line.row}, receipt {line.receipt}, {line.tons:,f} t"
    if not checked.differences:
        rounding = f", within {rand(abs(discount.difference))} of rounding" if discount.difference else ""
        return [f"{heading}: agrees{rounding}"]
    return [f"{heading}: differs", *(f"  {_about_figure(figure)}" for figure in checked.differences)]


def _about_figure(figure: Figure) -> str:
    assert figure.invoiced is not None
    stated = (
        f"{figure.name}: {_shown(figure, figure.invoiced)} invoiced, {_shown(figure, figure.recomputed)} recomputed"
    )
    worth = f" a ton, or {rand(abs(figure.difference) * figure.tons)}" if figure.tons else ""
    return f"{stated}, {_gap(figure)}{worth}"


def _shown(figure: Figure, value: Decimal) -> str:
    return f"{value.normalize():,f}" if figure.name in _COUNTS else exact_rand(value)


def _gap(figure: Figure) -> str:
    return f"too {'high' if figure.difference > 0 else 'low'} by {_shown(figure, abs(figure.difference))}"


def _total_row(figure: Figure) -> tuple[str, ...]:
    recomputed = _shown(figure, figure.recomputed)
    if figure.invoiced is None:
        return figure.name, "not given", recomputed, ""
    verdict = _gap(figure) if figure.differs else "agrees, within rounding" if figure.difference else "agrees"
    return figure.name, _shown(figure, figure.invoiced), recomputed, verdict


def _notes(sums: Recomputation, lines: list[CheckedLine], totals: list[Figure], flags: Flags) -> Iterator[str]:
    for silo in dict.fromkeys(it.line.silo for it in lines):
        if silo and (doubt := sums.tariffs.doubt_about(silo)):
            yield doubt
    if repeated := [name for name, count in Counter(it.line.receipt for it in lines).items() if count > 1]:
        yield f"On more than one row, which is right only if their terms differ: {', '.join(repeated)}."
    trusted = [name for item, name in RATE_FLAGS.items() if item in sums.on_trust]
    trusted += ["mtm"] * (flags.given["mtm"] is None)
    trusted += ["premium"] * (sums.agreed_premium is None and any(it.line.premium for it in lines))
    if trusted:
        table = ", or --tariffs for the rates" if sums.on_trust and not flags.given["tariffs"] else ""
        wanted = ", ".join(map(flag_for, trusted))
        yield f"Some figures were taken from the invoice unchecked. To check them, give {wanted}{table}."
    if totals[-1].name != "Total":
        yield "For VAT and the total, give --vat-registered or --not-vat-registered, for the seller."
