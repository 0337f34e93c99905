"""Times each close, and gathers the figures for /metrics."""

from siloclear.messages.invoices import DayInvoiced
from siloclear.messages.market import DayClosed
from siloclear_gateway.desk import Desk
from siloclear_gateway.queries import EXCHANGE, Query
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.subjects.market import QUARANTINE, WAITS

subject = Subject("monitoring")


@subject.event
async def day_closed(model: ReadModel, event: DayClosed) -> None:
    """History is read much faster than it happened, so a close that is met while catching up is not timed."""
    if model.caught_up:
        model.metrics.closed(event.session.product, event.session.day)


@subject.event
async def day_invoiced(model: ReadModel, event: DayInvoiced) -> None:
    model.metrics.invoiced(event.product, event.day)


async def metrics_page(desk: Desk) -> bytes:
    waits = await desk.queries.all(WAITS, EXCHANGE)
    return await desk.model.metrics.page(waits, await desk.queries.count(QUARANTINE, EXCHANGE, Query()))
