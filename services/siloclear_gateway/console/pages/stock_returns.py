"""A month's stock return, typed or pasted as a block, and set against the live receipts (Appendix C 5.7)."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import Field, ValidationError, field_validator

from siloclear.messages.base import Given, Refused, Role
from siloclear.messages.fields import Code, Expiry, Text
from siloclear.messages.oversight import FileStockReturn, StockLine, StockReturn
from siloclear.rulebook.calendar import expiry_of, month_start
from siloclear.runtime import key_of
from siloclear.tables import Table, read_table
from siloclear.tables.kinds import CODE, TEXT, TONS
from siloclear.tables.problems import UnusableInput
from siloclear.tables.spec import optional, required
from siloclear.tables.writer import csv_line
from siloclear_gateway.console.choosing import part_of, today
from siloclear_gateway.console.deeds import Reshaped, action_for
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects.oversight import STOCK_RETURNS

MOST_LINES = 5000
MOST_CHARACTERS = 1_000_000
"""The block is read on the event loop."""
PROBLEMS_TOLD = 5
LINES_PREVIEWED = 200
HEADINGS = ("Silo", "Product", "Grade", "Receipt tons", "Own receipt tons", "Folio tons")

section = Section()


class _Row(NamedTuple):
    row: int
    silo: Annotated[str, required(TEXT)]
    product: Annotated[str, required(CODE, "commodity")]
    grade: Annotated[str, required(CODE)]
    receipt_tons: Annotated[Decimal, required(TONS)]
    own_receipt_tons: Annotated[Decimal, optional(TONS, empty=Decimal(0))]
    folio_tons: Annotated[Decimal, optional(TONS, "folio", empty=Decimal(0))]


_TABLE = Table("lines", _Row)


def read_lines(block: Sequence[str]) -> list[StockLine]:
    """Raises a ValueError that names the rows at fault."""
    text = "\n".join(block) + "\n"
    if len(block) > MOST_LINES + 1 or len(text) > MOST_CHARACTERS:
        raise ValueError(f"A return has at most {MOST_LINES:,} short lines. Paste only the table")
    try:
        return [_line(row) for row in read_table(_TABLE, "The block", text.encode())]
    except UnusableInput as unusable:
        raise ValueError(". ".join(str(it).rstrip(".") for it in unusable.problems[:PROBLEMS_TOLD])) from None


def _line(row: _Row) -> StockLine:
    try:
        return StockLine(**{name: getattr(row, name) for name in StockLine.model_fields})
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(f"The block, row {row.row}, column {fault['loc'][0]}: {fault['msg']}") from None


class _Return(Given):
    operator: Code
    month: Expiry
    approved_by: Text
    lines: Annotated[tuple[str, ...], Field(min_length=1)]

    @field_validator("lines")
    @classmethod
    def _readable(cls, block: tuple[str, ...]) -> tuple[str, ...]:
        read_lines(block)
        return block


async def own_code(visit: Visit) -> dict[str, str]:
    return {"operator": visit.sender.party} if visit.sender.role is Role.STORAGE_OPERATOR else {}


async def _start(visit: Visit) -> dict[str, str]:
    """A new month starts from the last return's places. Its tons must come from the operator's own books."""
    own = await own_code(visit)
    operator = own.get("operator") or visit.query.get("operator", "")
    month = visit.query.get("month") or expiry_of(month_start(expiry_of(today(visit)), -1))
    same = await visit.desk.queries.find(STOCK_RETURNS, visit.reader, key_of(operator, month))
    last = (await visit.desk.queries.page(STOCK_RETURNS, visit.reader, Query({"operator": operator}, limit=1))).items
    if same:
        rows = [[getattr(line, name) for name in StockLine.model_fields] for line in same.lines]
    else:
        rows = [[line.silo, line.product, line.grade, None] for it in last for line in it.lines]
    return own | {"month": month, "lines": "".join(map(csv_line, [HEADINGS, *rows]))}


async def _as_read(visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    try:
        lines = read_lines(values.get("lines", ()))
    except ValueError:
        lines = []
    return "return_lines.html", {
        "lines": part_of(visit, "lines", lines[:LINES_PREVIEWED], LINES_PREVIEWED),
        "all": lines,
    }


FILE_RETURN = section.form(
    Form(
        "file-return",
        Reshaped(action_for(FileStockReturn), _Return, lambda it: vars(it) | {"lines": read_lines(it.lines)}),
        "File a monthly return",
        "File it",
        "The return for {id} was filed.",
        "/returns",
        warning="It replaces any earlier return for the month. Grain that is left out counts as a shortfall.",
        hints={
            "month": "Such as 2026-06. Give the stock at its end.",
            "approved_by": "The financial director.",
            "lines": "One for each silo, product and grade, under the headings. Or paste a table with its headings.",
        },
        aside=_as_read,
        suggest=_start,
    )
)


def _return_link(it: StockReturn) -> str:
    return link("/return", operator=it.operator, month=it.month)


RETURN_COLUMNS = (
    Column("month", link=_return_link),
    "status",
    "operator",
    "shortfall_tons",
    "over_capacity",
    "revision",
    Column("at", "Filed"),
)
RETURNS = Listing(
    "stock-returns",
    STOCK_RETURNS,
    "Monthly returns",
    RETURN_COLUMNS,
    "None has been filed. A storage operator files one after each month's end.",
    filters=("status",),
    rows=12,
)


async def _return(visit: Visit) -> dict[str, Any]:
    key = key_of(visit.query.get("operator"), visit.query.get("month"))
    filed = await visit.desk.queries.find(STOCK_RETURNS, visit.reader, key)
    if filed is None:
        raise Refused("unknown_return", "There is no such return that you can see. Choose one from the list.")
    lines = sorted(filed.lines, key=lambda it: (-it.shortfall_tons, -it.surplus_tons))
    title = f"Return of {filed.operator} for {filed.month}"
    return {"title": title, "filed": filed, "lines": part_of(visit, "lines", lines, 50)}


section.page(
    Page("/return", "Return", STOCK_RETURNS.roles, template="return.html", context=_return, watches=[STOCK_RETURNS])
)
