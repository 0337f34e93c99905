"""Out-loading, and the money between holders and storage operators."""

from siloclear.messages import out_loading, storage_money
from siloclear.messages.base import Role
from siloclear.messages.fields import Day
from siloclear.messages.out_loading import Booking, FreeSlots, Instruction, Stoppage
from siloclear.messages.receipts import ReceiptChanged
from siloclear.messages.storage_money import CashSettlement, StorageOwed, StorageTerms
from siloclear.rulebook.calendar import day_of
from siloclear.rulebook.storage import Storage, uncharged_spans
from siloclear.rulebook.tariffs import Tariffs
from siloclear.runtime import key_of
from siloclear_gateway.actions import Action
from siloclear_gateway.http.routing import Call
from siloclear_gateway.queries import EXCHANGE
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.subjects.receipts import RECEIPTS
from siloclear_gateway.subjects.reference import SILOS, TARIFFS
from siloclear_gateway.views import EVERY_ROLE, View, by_account

subject = Subject("out-loading")

_PARTIES = by_account() | {Role.STORAGE_OPERATOR: "operator"}
INSTRUCTIONS = subject.view(
    View(
        "out-loadings",
        Instruction,
        lambda it: it.instruction,
        "Instructions to out-load",
        owners=_PARTIES,
        item="instruction",
        filters=("status", "silo", "account", "receipt"),
        indexed=("receipt",),
        search=("receipt", "silo", "account"),
        sort="-presented_at",
    )
)
BOOKINGS = subject.view(
    View(
        "bookings",
        Booking,
        lambda it: it.booking,
        "Booked slots, and their trucks",
        owners=_PARTIES,
        item="booking",
        filters=("instruction", "status", "silo", "day"),
        indexed=("instruction",),
        sort="day",
    )
)
SLOTS = subject.view(
    View(
        "slots",
        FreeSlots,
        lambda it: key_of(it.silo, it.day),
        "How many out-loading slots are free",
        public=True,
        filters=("silo", "day", "hedging_month"),
        indexed=("silo",),
        sort="-day",
    )
)
STOPPAGES = subject.view(
    View(
        "stoppages",
        Stoppage,
        lambda it: it.stoppage,
        "Delays, emergency maintenance and force majeure",
        open_to=EVERY_ROLE,
        filters=("silo", "kind"),
        indexed=("silo",),
        sort="-since",
    )
)
STORAGE_TERMS = subject.view(
    View(
        "storage-terms",
        StorageTerms,
        lambda it: key_of(it.silo, it.product, it.effective_from),
        "Storage operators' own rates and penalties",
        open_to=EVERY_ROLE,
        filters=("silo", "product"),
        indexed=("silo",),
    )
)
CASH_SETTLEMENTS = subject.view(
    View(
        "cash-settlements",
        CashSettlement,
        lambda it: it.settlement,
        "What storage operators owe for grain that they failed to deliver",
        owners=_PARTIES,
        item="settlement",
        filters=("instruction", "silo", "account"),
        sort="-ordered_at",
    )
)

for _path, _command, _summary, _id, _prefix in (
    ("/out-loadings", out_loading.PresentReceipt, "Present a receipt for out-loading", "instruction", "OL"),
    ("/out-loadings/{instruction}/answer", out_loading.AnswerInstruction, "Propose days", "instruction", None),
    ("/out-loadings/{instruction}/book", out_loading.BookSlots, "Book slots", "instruction", None),
    ("/out-loadings/{instruction}/end", out_loading.EndInstruction, "End an instruction", "instruction", None),
    ("/bookings/{booking}/cancel", out_loading.CancelBooking, "Give up a slot", "booking", None),
    ("/bookings/{booking}/truck", out_loading.RecordTruck, "Record a loaded truck", "booking", None),
    ("/slots", out_loading.PublishSlots, "Publish a silo's slots", None, None),
    ("/folio-slots", out_loading.SetFolioSlots, "Take slots for owners without a receipt", None, None),
    ("/stoppages", out_loading.DeclareStoppage, "Declare that a silo cannot out-load", "stoppage", "ST"),
    ("/stoppages/{stoppage}/end", out_loading.EndStoppage, "End a stoppage", "stoppage", None),
    ("/storage-terms", storage_money.SetStorageTerms, "Set a silo's own storage terms", None, None),
    ("/cash-settlements", storage_money.OrderCashSettlement, "Order a cash settlement", "settlement", "CS"),
):
    subject.action(Action("POST", _path, _command, _summary, id=_id, id_prefix=_prefix))

subject.copies(out_loading.SlotsChanged, SLOTS, lambda event: event.slots)
subject.copies(out_loading.StoppageChanged, STOPPAGES, lambda event: event.stoppage)
subject.copies(storage_money.StorageTermsSet, STORAGE_TERMS, lambda event: event.terms)
subject.copies(storage_money.CashSettlementOrdered, CASH_SETTLEMENTS, lambda event: event.settlement)


async def _operator(model: ReadModel, silo: str) -> str:
    """A silo may have changed hands since the instruction was given."""
    return (await model.rows(SILOS).require(SILOS.stored_key(silo))).operator


@subject.event
async def instruction_changed(model: ReadModel, event: out_loading.InstructionChanged) -> None:
    model.put(INSTRUCTIONS, event.instruction.but(operator=await _operator(model, event.instruction.silo)))


@subject.event
async def booking_changed(model: ReadModel, event: out_loading.BookingChanged) -> None:
    model.put(BOOKINGS, event.booking.but(operator=await _operator(model, event.booking.silo)))


@subject.event
async def follow_new_operator(model: ReadModel, event: ReceiptChanged) -> None:
    if event.change == "operator_changed" and (name := event.receipt.instruction):
        operator, instruction = event.receipt.operator, await model.rows(INSTRUCTIONS).require(name)
        await model.hand_over(INSTRUCTIONS, instruction.but(operator=operator))
        for booking in await model.having(BOOKINGS, instruction=name):
            await model.hand_over(BOOKINGS, booking.but(operator=operator))


@subject.route("GET", "/storage-owed/{receipt:path}", RECEIPTS.roles, "Storage owed on a receipt, today or on any day")
async def storage_owed(call: Call, receipt: str, day: Day | None = None) -> StorageOwed:
    queries, rulebook = call.desk.queries, call.desk.rulebook
    held, day = await queries.one(RECEIPTS, call.sender, receipt), day or day_of(call.desk.model.stamp())
    tariffs = Tariffs(rulebook.figures.delivery.home_origin)
    for tariff in await queries.all(TARIFFS, EXCHANGE, product=held.product, item="storage"):
        tariffs.add(tariff)
    instructions = await queries.all(INSTRUCTIONS, EXCHANGE, receipt=held.receipt)
    stoppages = await queries.all(STOPPAGES, EXCHANGE, silo=held.silo)
    storage = Storage(
        rulebook,
        tariffs,
        rulebook.products[held.product],
        held.silo,
        await queries.all(STORAGE_TERMS, EXCHANGE, silo=held.silo, product=held.product),
        list(uncharged_spans(rulebook, instructions, stoppages, day)),
    )
    return storage.owed(held.tons, held.storage_paid_to, day)
