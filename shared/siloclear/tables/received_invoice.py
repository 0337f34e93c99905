"""An invoice as its recipient has it in a spreadsheet: its lines, and any labelled figures above and below.

The synonyms are the names on the JSE's delivery notice, as notice A1229 shows it.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from siloclear.tables.columns import read_column
from siloclear.tables.header import HeaderFinder
from siloclear.tables.kinds import AMOUNT, CODE, DATE, DECIMAL, IDENTIFIER, ORIGIN, TEXT, TONS, WHOLE_NUMBER, YES_NO
from siloclear.tables.kinds.kind import CellReader, Evidence
from siloclear.tables.problems import Problem, UnusableInput, unusable
from siloclear.tables.reader import read_table
from siloclear.tables.sheet import Cell, Cells, Sheet, filled, quoted
from siloclear.tables.spec import Table, may_be_empty, optional, required
from siloclear.tables.spelling import letters_and_digits


def _per_ton(*names: str) -> list[str]:
    return [spelling for name in names for spelling in (name, f"{name} per ton")]


def _vat_charged(evidence: Evidence) -> CellReader:
    """Yes or no, or the line's rate or amount of VAT."""
    yes_or_no = YES_NO(evidence)

    def read(cell: Cell) -> object:
        written = str(cell).casefold()
        if written == "none" or re.fullmatch(r"r?[\d\s.,]+%?", written):
            return bool(re.search("[1-9]", written))
        return yes_or_no(cell)

    return read


class InvoiceRow(NamedTuple):
    row: int
    receipt: Annotated[str, required(IDENTIFIER, "receipt number", "silo receipt", "certificate number")]
    tons: Annotated[Decimal, required(TONS, "quantity", "quantity tons", "tonnes", "qty")]
    silo: Annotated[str | None, optional(TEXT, "silo location", "silo name")]
    grade: Annotated[str | None, optional(CODE, "grade code")]
    origin: Annotated[str | None, optional(ORIGIN, "country of origin")]
    storage_paid_to: Annotated[date, required(DATE, "storage paid until", "storage paid up to", "paid to")]
    storage_days: Annotated[int | None, optional(WHOLE_NUMBER, "days storage", "days")]
    storage: Annotated[Decimal, may_be_empty(DECIMAL, *_per_ton("storage", "storage due"), empty=Decimal(0))]
    location_differential: Annotated[
        Decimal, may_be_empty(DECIMAL, *_per_ton("location differential", "loc diff"), empty=Decimal(0))
    ]
    grade_discount: Annotated[Decimal | None, optional(DECIMAL, *_per_ton("grade discount", "grade disc"))]
    origin_discount: Annotated[Decimal | None, optional(DECIMAL, *_per_ton("origin discount", "origin disc"))]
    premium: Annotated[
        Decimal, optional(DECIMAL, *_per_ton("premium", "premium avg", "average premium"), empty=Decimal(0))
    ]
    discount_per_ton: Annotated[Decimal | None, optional(DECIMAL, "discount/ton")]
    total_discount: Annotated[Decimal, required(AMOUNT, "discount")]
    vat_registered: Annotated[bool | None, optional(_vat_charged, "seller vat registered", "vat", "vat rate")]


INVOICE = Table("invoice", InvoiceRow)
_DUE = [f"due {side} position holder" for side in ("to short", "by long", "from long")]
_PRICES = ("closing futures price", "closing futures price on day prior to delivery day", "closing price")
_TOTALS = ("total due", "total including vat", "total incl vat", "amount due", "amount payable", "total payable")
_LABELS = {
    "notice_date": (DATE, ["notice date"]),
    "delivery_date": (DATE, ["delivery date"]),
    "product": (TEXT, ["product", "futures contract"]),
    "tons": (TONS, ["quantity tons"]),
    "mtm": (AMOUNT, _per_ton("mtm", *_PRICES)),
    "discount": (AMOUNT, ["total discount", "less total discount"]),
    "gross": (AMOUNT, ["gross", "gross invoice amount"]),
    "net": (AMOUNT, ["net", "net invoice amount", *(f"net invoice amount {due}" for due in _DUE)]),
    "vat": (AMOUNT, ["vat", "no vat charged"]),
    "total": (AMOUNT, [*_TOTALS, *(f"total {due}" for due in _DUE)]),
}
_NAMED = {letters_and_digits(label): name for name, (_, labels) in _LABELS.items() for label in labels}
_FILLER = re.compile(r"\bthe\b|(?<=vat)\s*(?:at|@)?\s*[\d.,]+\s*%|\bon\s+r\s*[-\d\s.,]+$", re.I)
_MUST_BE_CHECKED = re.compile(r"total|amount|net|gross|vat(?!n|reg)")
_AMOUNT = r"[-(]?R\s*-?\d[\d\s.,]*\)?"
_IN_ONE_CELL = re.compile(rf"(.{{1,100}}?)[:\s]+({_AMOUNT})")
_FIGURE = re.compile(rf"{_AMOUNT}|[-(]?\d[\d\s.,]*[.,]\d\d\)?")


class ReceivedInvoice(NamedTuple):
    lines: list[InvoiceRow]
    figures: dict[str, Any]
    """Those that it has of notice_date, delivery_date, product, tons, mtm, discount, gross, net, vat and total."""
    unread: list[str]
    """Amounts under a label that is not known, each with its row."""


def read_invoice(name: str, content: bytes) -> ReceivedInvoice:
    """Raises `UnusableInput`."""
    labelled = _Labelled()
    lines = read_table(replace(INVOICE, rearrange=labelled.taken_from), name, content)
    if not lines:
        raise unusable(name, "has no lines below its header; enter a row for each receipt")
    return ReceivedInvoice(lines, labelled.figures, labelled.unread)


class _Labelled:
    def __init__(self) -> None:
        self.figures: dict[str, Any] = {}
        self.unread: list[str] = []

    def taken_from(self, sheet: Sheet, _day: date | None) -> Sheet:
        rows = _with_whole_headers(sheet.rows)
        header = HeaderFinder(INVOICE).find(replace(sheet, rows=rows))
        found: list[tuple[int, str, Cell]] = []
        in_totals = False
        for index, cells in enumerate(rows):
            label, *rest = _label_first(filled(cells))
            key, below = _key(label), index > header.row_index
            if key in _NAMED and len(rest) == 1:
                found.append((sheet.row_numbers[index], _NAMED[key], rest[0]))
                rows[index], in_totals = [], in_totals or below
                if key == "novatcharged" and len(found) > 1 and found[-2][1] == "vat":
                    found.pop()
            elif below and key in ("total", "totals", "totaal"):
                place, in_totals = header.positions["total_discount"], True
                if len(rest) > 1:
                    found += [(sheet.row_numbers[index], "discount", it) for it in filled(cells[place : place + 1])]
                elif rest:
                    message = "could be the discount or the amount due; label it Total discount or Total due"
                    raise unusable(sheet.file, message, sheet.row_numbers[index])
            elif len(rest) == 1 and _is_amount(rest[0]) and (in_totals or not below or " " in str(label).strip()):
                if _MUST_BE_CHECKED.match(key):
                    message = f"{quoted(label)} is not a label that is known; write Total due, Net, Gross or VAT"
                    raise unusable(sheet.file, message, sheet.row_numbers[index])
                self.unread.append(f"row {sheet.row_numbers[index]}, {quoted(label)}")
                rows[index] = []
            elif in_totals and not rest:
                rows[index] = []
        self._read(found, sheet)
        return replace(sheet, rows=rows)

    def _read(self, found: list[tuple[int, str, Cell]], sheet: Sheet) -> None:
        """Figures of one kind are read as a column, so that they show each other the decimal mark."""
        problems = []
        for kind in (DATE, TEXT, TONS, AMOUNT):
            some = [it for it in found if _LABELS[it[1]][0] is kind]
            values, faults = read_column(required(kind), [cell for _, _, cell in some], sheet.separator, None)
            for index, (row, name, _) in enumerate(some):
                if index in faults:
                    problems.append(Problem(sheet.file, row, None, faults[index]))
                elif self.figures.setdefault(name, values[index]) != values[index]:
                    problems.append(Problem(sheet.file, row, None, f"gives another {name}; keep one invoice a file"))
        if problems:
            raise UnusableInput(problems)


def _key(label: Cell) -> str:
    return letters_and_digits(_FILLER.sub("", str(label)[:200]))


def _label_first(cells: Cells) -> Cells:
    """A line that is copied from a PDF can land in one cell."""
    parts = _IN_ONE_CELL.fullmatch(str(cells[0]).strip()[:200]) if len(cells) == 1 else None
    return parts.groups() if parts else cells or [""]


def _is_amount(cell: Cell) -> bool:
    return isinstance(cell, int | float) or bool(_FIGURE.fullmatch(str(cell).strip()[:50]))


def _with_whole_headers(rows: Sequence[Cells]) -> list[Cells]:
    """A copied header can break over two rows, as "Loc Diff" above "Per Ton"."""
    whole = list(rows)
    for index in range(1, min(len(rows), 100)):
        above = rows[index - 1]
        whole[index] = [
            f"{above[place]} {cell}" if str(cell).strip().casefold() == "per ton" and place < len(above) else cell
            for place, cell in enumerate(rows[index])
        ]
    return whole
