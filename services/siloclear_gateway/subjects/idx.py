"""IDX futures: public marks, and each account's positions, cash and margin."""

from siloclear.messages.idx import (
    CloseIdxDay,
    ExpireIdx,
    IdxDayClosed,
    IdxMargin,
    IdxMarginsListed,
    IdxMark,
    IdxMarkSet,
    IdxPayment,
    IdxPaymentsListed,
    IdxPosition,
    IdxPositionsChanged,
    IdxTrade,
    IdxTradeRecorded,
    MarkIdx,
    RecordIdxTrade,
    SetDividendLevel,
    TakeOnIdxPositions,
)
from siloclear.rulebook.idx import Instrument
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.http.routing import Call
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import View, by_account

subject = Subject("idx")

MARKS = subject.view(
    View(
        "idx-marks",
        IdxMark,
        lambda it: key_of(it.instrument, it.day, it.expiry),
        "IDX MTMs and settlement levels, each with its working",
        public=True,
        filters=("instrument", "day", "expiry", "kind"),
        indexed=("day",),
        sort="-day",
    )
)
TRADES = subject.view(
    View(
        "idx-trades",
        IdxTrade,
        lambda it: it.trade,
        "The feed of IDX trades",
        filters=("instrument", "day"),
        indexed=("day",),
    )
)
POSITIONS = subject.view(
    View(
        "idx-positions",
        IdxPosition,
        lambda it: key_of(it.instrument, it.expiry, it.account),
        "Open IDX positions",
        owners=by_account(),
        filters=("instrument", "expiry", "account"),
    )
)
PAYMENTS = subject.view(
    View(
        "idx-payments",
        IdxPayment,
        lambda it: key_of(it.instrument, it.expiry, it.account, it.day),
        "Each IDX position's daily variation margin, and its cash settlement",
        owners=by_account(),
        filters=("instrument", "expiry", "account", "day", "kind"),
        indexed=("day",),
        sort="-day",
    )
)
MARGINS = subject.view(
    View(
        "idx-margins",
        IdxMargin,
        lambda it: key_of(it.instrument, it.account, it.day),
        "Initial and spread margin on IDX positions",
        owners=by_account(),
        filters=("instrument", "account", "day"),
        indexed=("day",),
        sort="-day",
    )
)
CLOSES = subject.view(
    View(
        "idx-closes",
        IdxDayClosed,
        lambda it: key_of(it.instrument, it.day),
        "The IDX days that are closed",
        filters=("instrument", "day"),
        indexed=("day",),
        sort="-day",
    )
)

subject.action(Action("POST", "/idx-marks", MarkIdx, "Work out an IDX future's MTM"))
subject.action(Action("POST", "/idx-dividend-levels", SetDividendLevel, "Give a dividend future's level"))
subject.action(Action("POST", "/idx-expiries", ExpireIdx, "Work out an IDX future's settlement level"))
subject.action(Action("POST", "/idx-trades", RecordIdxTrade, "Record an IDX trade", id="trade"))
subject.action(Action("POST", "/idx-positions", TakeOnIdxPositions, "Take on an expiry's open IDX positions"))
subject.action(Action("POST", "/idx-closes", CloseIdxDay, "Close an IDX instrument's day"))

subject.copies(IdxMarkSet, MARKS, lambda event: event.mark)
subject.copies(IdxTradeRecorded, TRADES, lambda event: event.trade)
subject.copies(IdxPaymentsListed, PAYMENTS, lambda event: event.payments)
subject.copies(IdxMarginsListed, MARGINS, lambda event: event.margins)
subject.copies(IdxDayClosed, CLOSES, lambda event: event)


@subject.route("GET", "/idx-instruments", None, "The IDX instruments and their terms, by code")
async def idx_instruments(call: Call) -> dict[str, Instrument]:
    return call.desk.rulebook.figures.idx.instruments


@subject.event
async def positions_changed(model: ReadModel, event: IdxPositionsChanged) -> None:
    for position in event.positions:
        (model.put if position.contracts else model.delete)(POSITIONS, position)
