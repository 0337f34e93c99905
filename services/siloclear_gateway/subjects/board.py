"""The anonymous board: what is tendered at each silo, the depth of its book, and today's trading."""

from siloclear.api.trading import BoardRow, Level, OrderView
from siloclear.messages.allocations import LotsAllocated
from siloclear.messages.base import Record
from siloclear.messages.market import DayStarted
from siloclear.messages.notices import NoticeWithdrawn, ReceiptsTendered
from siloclear.messages.orders import BasisTraded
from siloclear.runtime import key_of
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import View

Place = tuple[str, str, str]

subject = Subject("orders")


class Tendered(Record):
    receipt: str
    notice: str
    product: str
    place: Place
    contracts: int
    """Less those that have since been sold in the book."""


BOARD = subject.view(
    View(
        "board",
        BoardRow,
        lambda it: key_of(it.product, it.silo, it.grade, it.origin),
        "The board, with anonymous depth",
        public=True,
        filters=("product", "silo", "grade", "origin"),
        search=("silo",),
    )
)
_TENDERED = subject.view(View("tendered", Tendered, lambda it: it.receipt, filters=("notice",), indexed=("notice",)))
subject.needs[BasisTraded] = lambda event: [(_TENDERED, fill.receipt.receipt) for fill in event.fills]


async def _row(model: ReadModel, product: str, place: Place) -> BoardRow:
    silo, grade, origin = place
    row = await model.rows(BOARD).get(key_of(product, *place))
    return row or BoardRow(product=product, silo=silo, grade=grade, origin=origin)


def _show(model: ReadModel, row: BoardRow) -> None:
    (model.put if row.tendered or row.bids or row.offers or row.volume else model.delete)(BOARD, row)


async def move_depth(model: ReadModel, before: OrderView | None, after: OrderView) -> None:
    row, side = await _row(model, after.product, (after.silo, after.grade, after.origin)), f"{after.side}s"
    levels = {level.premium: level for level in getattr(row, side)}
    for order, sign in ((before, -1), (after, 1)):
        if order and order.remaining:
            level = levels.pop(order.premium, None)
            if contracts := (level.contracts if level else 0) + sign * order.remaining:
                levels[order.premium] = Level(premium=order.premium, contracts=contracts)
    _show(model, row.but(**{side: tuple(levels[premium] for premium in sorted(levels, reverse=side == "bids"))}))


async def _tender(model: ReadModel, tendered: Tendered, change: int) -> None:
    row, left = await _row(model, tendered.product, tendered.place), tendered.contracts + change
    _show(model, row.but(tendered=row.tendered + change))
    (model.put if left else model.delete)(_TENDERED, tendered.but(contracts=left))


async def _match(model: ReadModel, product: str, place: Place, premium: int, contracts: int) -> None:
    row = await _row(model, product, place)
    premiums = [known for known in (row.high, row.low, premium) if known is not None]
    _show(model, row.but(high=max(premiums), low=min(premiums), volume=row.volume + contracts))


@subject.event
async def day_started(model: ReadModel, event: DayStarted) -> None:
    product = event.session.product
    model.rows(_TENDERED).delete_where(f"{_TENDERED.value('product')} = ?", product)
    for row in await model.having(BOARD, product=product):
        _show(model, row.but(tendered=0, high=None, low=None, volume=0))


@subject.event
async def receipts_tendered(model: ReadModel, event: ReceiptsTendered) -> None:
    """An EFP is not open to bids, and stays off the board (notice A1229)."""
    notice = event.notice
    for it in () if notice.efp else notice.receipts:
        new = Tendered(receipt=it.receipt, notice=notice.notice, product=notice.product, place=it.place, contracts=0)
        await _tender(model, new, it.contracts)


@subject.event
async def notice_withdrawn(model: ReadModel, event: NoticeWithdrawn) -> None:
    for tendered in await model.having(_TENDERED, notice=event.notice):
        await _tender(model, tendered, -tendered.contracts)


@subject.event
async def matched_in_the_book(model: ReadModel, event: BasisTraded) -> None:
    await _match(model, event.product, event.fills[0].receipt.place, event.premium, event.contracts)
    for fill in event.fills:
        tendered = await model.rows(_TENDERED).get(fill.receipt.receipt)
        if tendered and tendered.product == event.product:
            await _tender(model, tendered, -fill.contracts)


@subject.event
async def matched_at_the_close(model: ReadModel, event: LotsAllocated) -> None:
    for lot in event.lots:
        if lot.method == "bid":
            await _match(model, event.product, lot.receipt.place, int(lot.premium), lot.contracts)
