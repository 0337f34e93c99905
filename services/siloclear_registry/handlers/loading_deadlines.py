"""What falls due in out-loading as the market's clock moves."""

from datetime import date, datetime

from siloclear_registry.handlers.out_loading import reach_limit
from siloclear_registry.handlers.slots import end_day, share_out
from siloclear_registry.out_loading_tables import Deadline
from siloclear_registry.store import RegistryStore


async def meet_deadlines(registry: RegistryStore, now: datetime) -> None:
    """In order, and each at its own time, so that one long step of the clock does what many short ones would."""
    while deadline := await registry.loading.next_deadline(now):
        registry.loading.deadlines.delete(deadline)
        await _meet(registry, deadline)


async def _meet(registry: RegistryStore, deadline: Deadline) -> None:
    match deadline.kind, deadline.subject:
        case "release", (silo, month):
            await share_out(registry, silo, month, deadline.at)
        case "day_end", (silo, day):
            await end_day(registry, silo, date.fromisoformat(day))
        case kind, (name,):
            instruction = await registry.loading.instructions.require(name)
            if instruction.status == "open" and kind == "removal":
                await reach_limit(registry, instruction, deadline.at)
            elif instruction.status == "open" and instruction.answered_at is None:
                registry.loading.put_instruction(instruction.but(answer_late=True))
