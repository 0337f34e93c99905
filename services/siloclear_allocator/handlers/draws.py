"""Binds the draw in two steps: its secret before the day, and its inputs before the public value."""

from datetime import date

from siloclear.draw import DayKeys
from siloclear.draw.keys import commitment_to
from siloclear.messages.draws import DrawCommitted, InputsFixed, PseudonymsListed
from siloclear.runtime import chunks
from siloclear_allocator.close import Allocation
from siloclear_allocator.positions import rows_of
from siloclear_allocator.progress import Committed
from siloclear_allocator.store import AllocatorStore

WHICH_ROUND = "its first value after the inputs' digest is published"
"""Not the first after the close: positions can be reported later, with that value in hand."""


async def commit_to(store: AllocatorStore, day: date) -> Committed:
    """Once for a day, whatever becomes of the settings."""
    if committed := await store.commitments.get(day.isoformat()):
        return committed
    product, beacon = store.product, store.settings.draw_beacon
    keys, source = DayKeys.derive(await store.master_secret(), product, day), beacon and f"{beacon}: {WHICH_ROUND}"
    committed = Committed(day=day, keys=keys, public_source=source)
    store.commitments.put(committed)
    commitment = commitment_to(keys.secret, product, day, source)
    store.emit(DrawCommitted(product=product, day=day, commitment=commitment, public_source=source))
    return committed


def fix_inputs(store: AllocatorStore, day: date, trial: Allocation) -> None:
    """Longs learn their pseudonyms now, so that two of one size cannot be swapped once the winner is known."""
    for row in rows_of(store.positions):
        store.fixed_positions.put(row)
    list_pseudonyms(store, day, trial)
    store.emit(InputsFixed(product=store.product, day=day, inputs_digest=trial.proof.inputs_digest))


def list_pseudonyms(store: AllocatorStore, day: date, allocation: Allocation) -> None:
    for pseudonyms in chunks(allocation.pseudonyms):
        store.emit(PseudonymsListed(product=store.product, day=day, pseudonyms=pseudonyms))
