"""A storage operator publishes slots, answers instructions and loads trucks (Appendix C 8 and 9)."""

from datetime import timedelta

from siloclear.messages import out_loading, storage_money
from siloclear.messages.base import Role
from siloclear.messages.out_loading import Instruction
from siloclear_gateway.console.choosing import today
from siloclear_gateway.console.deeds import action_for
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.pages import out_loading as holders
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.console.wording import clock_time, shown
from siloclear_gateway.subjects.out_loading import BOOKINGS, INSTRUCTIONS, SLOTS, STOPPAGES, STORAGE_TERMS
from siloclear_gateway.views import OVERSEERS

DAYS_PROPOSED = 3
FORTNIGHT = timedelta(days=13)

section = Section()


async def _next_fortnight(visit: Visit) -> dict[str, object]:
    published = await holders.coming_slots(visit, visit.query.get("silo", ""))
    first = published[-1].day + timedelta(days=1) if published else today(visit)
    return {"first_day": first, "last_day": first + FORTNIGHT}


async def _first_free_days(visit: Visit) -> dict[str, str]:
    instruction = await holders.named_instruction(visit, visit.query)
    slots = await holders.coming_slots(visit, instruction.silo) if instruction else []
    return {"proposed_days": "\n".join([str(it.day) for it in slots if it.free][:DAYS_PROPOSED])}


_PUBLISH = section.form(
    Form(
        "publish-slots",
        action_for(out_loading.PublishSlots),
        "Publish slots",
        "Publish",
        "The slots were published.",
        "/slots",
        warning="Holders can book them at once, and a published day cannot be taken back.",
        intro="Each business day gets as many slots as the silo's load-out rate gives.",
        labels={"reserved": "Reserved each day"},
        hints={"reserved": "Only to group a hedging month's share on these days."},
        suggest=_next_fortnight,
    )
)
_STOP = section.form(
    Form(
        "declare-stoppage",
        action_for(out_loading.DeclareStoppage),
        "Declare a stoppage",
        "Declare it",
        "Stoppage {id} was declared.",
        "/slots",
        warning="The silo's unused slots are postponed, and the whole market can read the reason.",
        hints={"began_at": "Now, if empty."},
    )
)
_TERMS = section.form(
    Form(
        "storage-terms",
        action_for(storage_money.SetStorageTerms),
        "Set storage terms",
        "Set the terms",
        "The storage terms were set.",
        "/slots",
        labels={"rand_per_ton": "Rand per ton a day", "late_penalty": "Penalty on late storage"},
        hints={"rand_per_ton": "It counts only where it is below the tariff."},
    )
)
for _form in (
    Form(
        "answer-instruction",
        action_for(out_loading.AnswerInstruction),
        "Propose days",
        "Propose them",
        "Instruction {id} was answered.",
        "/slots",
        intro="A proposal holds no slot. The holder books.",
        hints={
            "proposed_days": "One to a line, such as 2026-07-14.",
            "odd_tons_to_folio": "What becomes of less than a contract, if time runs out.",
        },
        aside=holders.instruction_beside,
        suggest=_first_free_days,
    ),
    Form(
        "record-truck",
        action_for(out_loading.RecordTruck),
        "Record a truck",
        "Record it",
        "The truck of booking {id} was recorded.",
        "/slots",
        warning="These tons leave the receipt for good. Check them against the weighbridge ticket.",
        labels={"tons": "Net weight, tons"},
        hints={"grade": "Only if it is not the receipt's."},
    ),
    Form(
        "folio-slots",
        action_for(out_loading.SetFolioSlots),
        "Take slots for folio",
        "Take them",
        "The day's folio slots were set.",
        "/slots",
        hints={"trucks": "The day's total, for owners without a receipt."},
    ),
    Form(
        "end-stoppage",
        action_for(out_loading.EndStoppage),
        "End a stoppage",
        "End it",
        "Stoppage {id} ends today.",
        "/slots",
        warning="Today is its last day, and loading starts again on the next.",
    ),
    Form(
        "cash-settlement",
        action_for(storage_money.OrderCashSettlement),
        "Order a cash settlement",
        "Order it",
        "Cash settlement {id} was ordered.",
        "/slots",
        warning="The tons leave the receipt at once, and the storage operator owes their value and the penalty.",
        labels={"price_day": "Day of the MTM", "holder_percent": "Holder's share of the penalty, %"},
        hints={"tons": "All that is left, if empty."},
        aside=holders.instruction_beside,
    ),
):
    section.form(_form)


def _answer(instruction: Instruction) -> str | None:
    if instruction.answered_at:
        return "Given late" if instruction.answer_late else "Given"
    due = f"{shown(instruction.answer_due.date())} {clock_time(instruction.answer_due)}"
    return None if instruction.status != "open" else "Late" if instruction.answer_late else f"By {due}"


_INSTRUCTIONS = Listing(
    "silo-instructions",
    INSTRUCTIONS,
    "Instructions",
    [*holders.INSTRUCTION_COLUMNS, Column("answer", value=_answer), "remove_by", "instruction"],
    "No receipt has been presented. Publish slots, so that a holder can book as soon as one is.",
    filters=("status", "silo"),
    actions=[
        holders.instruction_action("Answer", "answer-instruction"),
        holders.instruction_action("End", "end-instruction"),
        holders.instruction_action("Cash", "cash-settlement"),
    ],
    rows=15,
)
_TRUCKS = Listing(
    "trucks",
    BOOKINGS,
    "Trucks",
    holders.TRUCK_COLUMNS,
    "No slot is booked. Record each truck here as it leaves the weighbridge.",
    filters=("status", "silo", "day"),
    actions=[
        RowAction(
            "Record", "record-truck", lambda it: {"booking": it.booking}, lambda it: it.status in ("booked", "missed")
        )
    ],
    sort="-day",
    rows=15,
)
_STOPPAGES = Listing(
    "silo-stoppages",
    STOPPAGES,
    "Stoppages",
    holders.STOPPAGE_COLUMNS,
    "There has been none. Declare one as soon as a silo cannot load.",
    only=lambda visit: {"operator": None if visit.sender.role in OVERSEERS else visit.sender.party},
    actions=[RowAction("End", "end-stoppage", lambda it: {"stoppage": it.stoppage}, lambda it: it.until is None)],
    rows=5,
)
_OWN_TERMS = Listing(
    "storage-terms",
    STORAGE_TERMS,
    "Storage terms",
    ["silo", "product", "effective_from", Column("rand_per_ton", "Rand per ton a day"), "late_penalty"],
    "The tariff applies everywhere. Set storage terms to charge less, or to add the penalty on late storage.",
    rows=5,
)
section.page(
    Page(
        "/slots",
        "Slots and trucks",
        OVERSEERS | {Role.STORAGE_OPERATOR},
        "Storage",
        listings=[_INSTRUCTIONS, _TRUCKS, _STOPPAGES, _OWN_TERMS, holders.CASH],
        forms=[_PUBLISH, _STOP, _TERMS],
        template="out_loading.html",
        context=holders.free_slots,
        watches=[SLOTS],
    )
)
