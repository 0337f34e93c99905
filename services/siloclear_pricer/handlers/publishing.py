"""The one way out for a mark, with all that follows from it."""

from collections.abc import Iterable
from datetime import date

from siloclear.messages.prices import Mark, MarkSet
from siloclear_pricer.handlers import bands, options
from siloclear_pricer.store import PricerStore


async def publish(store: PricerStore, day: date, marks: Iterable[Mark]) -> None:
    """A mark that is already on file as it stands is not sent again."""
    for bare in marks:
        mark = await options.with_days_volatility(store, bare)
        if mark != await store.mark_on(mark.expiry, day):
            store.marks.put(mark)
            store.emit(MarkSet(mark=mark))
            await options.publish_premiums(store, mark)
    await bands.revise_from(store, day)
