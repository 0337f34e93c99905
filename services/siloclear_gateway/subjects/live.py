"""Changes to the views, as they are committed."""

from collections.abc import AsyncIterator
from typing import Annotated

import fastapi
from fastapi import Response

from siloclear.messages.base import Refused
from siloclear_gateway.http import event_stream as sse
from siloclear_gateway.http.routing import Call, gives
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import EVERY_ROLE

subject = Subject("market")

Names = Annotated[
    str | None, fastapi.Query(description="Collections, with commas between. All of yours, if not given.")
]


@subject.route(
    "GET", "/changes", EVERY_ROLE, "Changes to what you can see, as server-sent events", **gives(sse.MEDIA_TYPE)
)
@subject.route("GET", "/changes", None, "Changes to what is public, as server-sent events", **gives(sse.MEDIA_TYPE))
async def changes(call: Call, views: Names = None) -> Response:
    """Each event is named after its collection, or NAME.removed, and holds the row.

    `reset` comes first, and whenever changes were missed: fetch the collections again.
    """
    model, reader = call.desk.model, call.reader
    offered = {
        view.name: view
        for view in model.views
        if view.summary and (view.public or (reader and reader.role in view.roles))
    }
    names = views.split(",") if views else offered
    if not offered.keys() >= set(names):
        raise Refused("bad_views", f"Name collections from {', '.join(offered)}.")

    async def frames() -> AsyncIterator[bytes]:
        with model.changes.listening(reader, {offered[name] for name in names}) as listener:
            taken = None
            while call.key_stands:
                if taken is None:
                    yield sse.frame("reset")
                else:
                    each = (sse.frame(it.view.name + ".removed" * it.removed, it.record.to_json()) for it in taken)
                    yield b"".join(each) or sse.KEEP_ALIVE
                taken = await listener.take(sse.QUIET_SECONDS)

    return sse.event_stream(frames())
