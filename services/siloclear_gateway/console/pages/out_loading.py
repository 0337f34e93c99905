"""A holder presents a receipt and books slots for its trucks (Appendix C 9)."""

from collections.abc import Mapping
from datetime import timedelta
from math import ceil
from typing import Any

from siloclear.messages import out_loading
from siloclear.messages.base import Role
from siloclear.messages.out_loading import FreeSlots, Instruction
from siloclear.runtime import key_of
from siloclear_gateway.console.choosing import part_of, today
from siloclear_gateway.console.deeds import action_for
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.pages.receipts import receipt_link
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.queries import Query
from siloclear_gateway.subjects.out_loading import BOOKINGS, CASH_SETTLEMENTS, INSTRUCTIONS, SLOTS, STOPPAGES
from siloclear_gateway.subjects.receipts import RECEIPTS
from siloclear_gateway.subjects.reference import SILOS

DAYS_AT_ONCE = 10
MOST_DAYS = 400
RECEIPTS_OFFERED = 10

section = Section()


async def coming_slots(visit: Visit, silo: str, most: int = MOST_DAYS) -> list[FreeSlots]:
    since = key_of(silo, today(visit) - timedelta(days=1))
    return (
        await visit.desk.queries.page(SLOTS, None, Query({"silo": silo}, sort="day", after_key=since, limit=most))
    ).items


async def free_slots(visit: Visit) -> dict[str, Any]:
    """Unless one is chosen, the silo is that of the latest instruction."""
    queries, reader = visit.desk.queries, visit.sender
    operator = reader.party if reader.role is Role.STORAGE_OPERATOR else None
    silos = [it.silo for it in await queries.all(SILOS, reader, operator=operator)]
    latest = [it.silo for it in (await queries.page(INSTRUCTIONS, reader, Query(limit=1))).items]
    silo = next((it for it in (visit.query.get("silo"), *latest, *silos) if it in silos), "")
    return {
        "silos": silos,
        "silo": silo,
        "slots": part_of(visit, "slots", await coming_slots(visit, silo), DAYS_AT_ONCE),
    }


async def named_instruction(visit: Visit, values: Mapping[str, Any]) -> Instruction | None:
    return await visit.desk.queries.find(INSTRUCTIONS, visit.reader, values.get("instruction", ""))


async def instruction_beside(visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
    instruction = await named_instruction(visit, values)
    if instruction is None:
        return None
    slots = part_of(visit, "slots", await coming_slots(visit, instruction.silo, DAYS_AT_ONCE))
    return "instruction.html", {"instruction": instruction, "slots": slots}


async def _holder(visit: Visit) -> dict[str, str]:
    receipt = await visit.desk.queries.find(RECEIPTS, visit.reader, visit.query.get("receipt", ""))
    return {"account": receipt.holder} if receipt else {}


async def _receipts_beside(visit: Visit, values: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    queries = visit.desk.queries
    named = await queries.find(RECEIPTS, visit.reader, values.get("receipt", ""))
    free = Query({"state": "free"}, limit=RECEIPTS_OFFERED)
    receipts = [named] if named else (await queries.page(RECEIPTS, visit.reader, free)).items
    return "presentable.html", {"named": named, "receipts": part_of(visit, "receipts", receipts)}


async def _trucks_needed(visit: Visit) -> dict[str, object]:
    instruction, day = await named_instruction(visit, visit.query), today(visit)
    if instruction is None:
        return {}
    loads = ceil(instruction.tons_left / visit.desk.rulebook.figures.out_loading.truck_tons.on(day))
    trucks = max(loads - instruction.trucks_booked - instruction.trucks_waiting, 1)
    return {"trucks": trucks, "from_day": min((it for it in instruction.proposed_days if it >= day), default="")}


_PRESENT = section.form(
    Form(
        "present",
        action_for(out_loading.PresentReceipt),
        "Present a receipt",
        "Present it",
        "Instruction {id} is with the storage operator. You can book slots now.",
        "/out-loading",
        warning="The receipt cannot be tendered, sold or transferred until the instruction ends.",
        order=("receipt", "account"),
        aside=_receipts_beside,
        suggest=_holder,
    )
)
section.form(
    Form(
        "book-slots",
        action_for(out_loading.BookSlots),
        "Book slots",
        "Book",
        "Your request for {id} was taken. Its slots, and any trucks that wait, are below.",
        "/out-loading",
        intro="You get the earliest free slots, one for each truck.",
        labels={"reserved": "Reserved slots"},
        hints={"reserved": "For a receipt presented in a hedging month's window."},
        aside=instruction_beside,
        suggest=_trucks_needed,
    )
)
section.form(
    Form(
        "give-up-slot",
        action_for(out_loading.CancelBooking),
        "Give up a slot",
        "Give it up",
        "Booking {id} was cancelled.",
        "/out-loading",
        warning="Anyone may then take the slot.",
    )
)
section.form(
    Form(
        "end-instruction",
        action_for(out_loading.EndInstruction),
        "End an instruction",
        "End it",
        "Instruction {id} has ended.",
        "/out-loading",
        warning="Its slots are given up, and what is left of the receipt is released.",
        aside=instruction_beside,
    )
)


def instruction_action(label: str, form: str) -> RowAction:
    return RowAction(label, form, lambda it: {"instruction": it.instruction}, lambda it: it.status == "open")


class _BeforeItsDay(RowAction):
    def applies(self, visit: Visit, row: Any) -> bool:
        return super().applies(visit, row) and row.day > today(visit)


def _status(instruction: Instruction) -> str:
    return "overdue" if instruction.overdue and instruction.status == "open" else instruction.status


INSTRUCTION_COLUMNS = (
    Column("receipt", link=receipt_link),
    Column("status", value=_status),
    "silo",
    "tons_left",
    Column("trucks_booked", "Booked"),
    Column("trucks_waiting", "Waiting"),
)
TRUCK_COLUMNS = ("day", "status", "silo", "slot", "account", "instruction", "tons", "registration", "storage")
STOPPAGE_COLUMNS = ("silo", "kind", "since", "until", Column("reason", wraps=True))

_INSTRUCTIONS = Listing(
    "instructions",
    INSTRUCTIONS,
    "Receipts presented",
    [*INSTRUCTION_COLUMNS, "proposed_days", "remove_by", "instruction"],
    "You are collecting no grain. Present a receipt to start.",
    filters=("status",),
    actions=[instruction_action("Book", "book-slots"), instruction_action("End", "end-instruction")],
    rows=15,
)
_BOOKINGS = Listing(
    "bookings",
    BOOKINGS,
    "Bookings",
    [*TRUCK_COLUMNS, "grade_adjustment"],
    "You have no slots. Book them beside a receipt that you have presented.",
    filters=("status", "day"),
    actions=[
        _BeforeItsDay("Give up", "give-up-slot", lambda it: {"booking": it.booking}, lambda it: it.status == "booked")
    ],
    sort="-day",
    rows=15,
)
_STOPPAGES = Listing(
    "stoppages", STOPPAGES, "Stoppages", STOPPAGE_COLUMNS, "No silo has stopped loading. Book as usual.", rows=5
)
CASH = Listing(
    "cash-settlements",
    CASH_SETTLEMENTS,
    "Cash for grain that was not delivered",
    ["receipt", "silo", "account", "tons", "value", "penalty", "total_to_holder", Column("due_at", "Due")],
    "None has been ordered. Only the exchange can order one, when a silo fails to deliver.",
    rows=5,
)
section.page(
    Page(
        "/out-loading",
        "Out-loading",
        INSTRUCTIONS.roles,
        "Storage",
        "Present a receipt, then book a slot for each truck. Days that the storage operator proposes are not held.",
        [_INSTRUCTIONS, _BOOKINGS, _STOPPAGES, CASH],
        [_PRESENT],
        template="out_loading.html",
        context=free_slots,
        watches=[SLOTS],
        menu_for={Role.MEMBER},
    )
)
