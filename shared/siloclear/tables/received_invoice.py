"""An invoice as its recipient has it in a spreadsheet: its lines, and any labelled figures above and below.

The synonyms are the names on the JSE's delivery notice, as notice A1229 shows it.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from siloclear.tables.columns import read_column
from siloclear.tables.header import HeaderFinder
from siloclear.tables.kinds import AMOUNT, CODE, DATE, DECIMAL, IDENTIFIER, ORIGIN, TEXT, TONS, WHOLE_NUMBER, YES_NO
from siloclear.tables.problems import Problem, UnusableInput, unusable
from siloclear.tables.reader import read_table
from siloclear.tables.sheet import Cell, Cells, Sheet, filled
from siloclear.tables.spec import Table, may_be_empty, optional, required
from siloclear.tables.spelling import letters_and_digits


def _per_ton(*names: str) -> list[str]:
    return [spelling for name in names for spelling in (name, f"{name} per ton")]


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
    vat_registered: Annotated[bool | None, optional(YES_NO, "seller vat registered")]


INVOICE = Table("invoice", InvoiceRow)
_DUE = [f"due {side} position holder" for side in ("to short", "by long", "from long")]
_LABELS = {
    "notice_date": (DATE, ["notice date"]),
    "delivery_date": (DATE, ["delivery date"]),
    "product": (TEXT, ["product", "futures contract"]),
    "tons": (TONS, ["quantity tons"]),
    "mtm": (AMOUNT, ["mtm", "closing price", "closing futures price on day prior to delivery day"]),
    "discount": (AMOUNT, ["total discount"]),
    "gross": (AMOUNT, ["gross", "gross invoice amount"]),
    "net": (AMOUNT, ["net", "net invoice amount", *(f"net invoice amount {due}" for due in _DUE)]),
    "vat": (AMOUNT, ["vat", "vat at 14%", "vat at 15%", "vat 14%", "vat 15%"]),
    "total": (AMOUNT, ["total due", "total including vat", "total incl vat", *(f"total {due}" for due in _DUE)]),
}
_NAMED = {letters_and_digits(label): name for name, (_, labels) in _LABELS.items() for label in labels}


class ReceivedInvoice(NamedTuple):
    lines: list[InvoiceRow]
    figures: dict[str, Any]
    """Those that it has of notice_date, delivery_date, product, tons, mtm, discount, gross, net, vat and total."""


def read_invoice(name: str, content: bytes) -> ReceivedInvoice:
    """Raises `UnusableInput`."""
    labelled = _Labelled()
    lines = read_table(replace(INVOICE, rearrange=labelled.taken_from), name, content)
    if not lines:
        raise unusable(name, "has no lines below its header; enter a row for each receipt")
    return ReceivedInvoice(lines, labelled.figures)


class _Labelled:
    def __init__(self) -> None:
        self.figures: dict[str, Any] = {}

    def taken_from(self, sheet: Sheet, _day: date | None) -> Sheet:
        rows = _with_whole_headers(sheet.rows)
        header = HeaderFinder(INVOICE).find(replace(sheet, rows=rows))
        found: list[tuple[int, str, Cell]] = []
        in_totals = False
        for index, cells in enumerate(rows):
            label, *rest = filled(cells) or [""]
            key, below = letters_and_digits(str(label)), index > header.row_index
            if key in _NAMED and len(rest) == 1:
                found.append((sheet.row_numbers[index], _NAMED[key], rest[0]))
                rows[index], in_totals = [], in_totals or below
            elif below and key in ("total", "totals", "totaal"):
                place, in_totals = header.positions["total_discount"], True
                if len(rest) > 1:
                    found += [(sheet.row_numbers[index], "discount", it) for it in filled(cells[place : place + 1])]
                elif rest:
                    message = "could be the discount or the amount due; label it Total discount or Total due"
                    raise unusable(sheet.file, message, sheet.row_numbers[index])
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
