"""Whose silo, instruction or booking it is. Another party's is refused just as one that does not exist."""

from siloclear.messages.base import Refused, Role, Sender
from siloclear.messages.out_loading import Booking, Instruction
from siloclear.messages.reference import Silo
from siloclear_registry.out_loading import check_open
from siloclear_registry.store import RegistryStore


async def own_silo(registry: RegistryStore, name: str, sender: Sender) -> Silo:
    silo = await registry.silos.get(name.casefold())
    if silo is None or not sender.acts_for(Role.STORAGE_OPERATOR, silo.operator):
        raise Refused("unknown_silo", f"There is no silo {name} of yours. Check the name.")
    return silo


async def open_instruction(registry: RegistryStore, name: str, sender: Sender) -> Instruction:
    instruction = await registry.loading.instructions.get(name)
    if instruction is None or not await _is_party(registry, instruction, sender):
        raise Refused("unknown_instruction", f"There is no instruction {name} of yours. Check the id.")
    check_open(instruction)
    return instruction


async def own_booking(registry: RegistryStore, name: str, sender: Sender) -> tuple[Booking, Instruction]:
    booking = await registry.loading.bookings.get(name)
    if booking is None or not await _is_party(registry, booking, sender):
        raise Refused("unknown_booking", f"There is no booking {name} of yours. Check the number.")
    return booking, await open_instruction(registry, booking.instruction, sender)


async def _is_party(registry: RegistryStore, record: Instruction | Booking, sender: Sender) -> bool:
    """The silo's operator is looked up afresh, since a silo can change hands."""
    account, silo = await registry.account(record.account), await registry.silo(record.silo)
    return sender.acts_for(Role.MEMBER, account.member) or sender.acts_for(Role.STORAGE_OPERATOR, silo.operator)
