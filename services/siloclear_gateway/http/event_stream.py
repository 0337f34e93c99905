"""Server-sent events."""

from collections.abc import AsyncIterator

from fastapi.responses import StreamingResponse

MEDIA_TYPE = "text/event-stream"
QUIET_SECONDS = 5
KEEP_ALIVE = b": still here\n\n"


def frame(event: str, data: bytes = b"{}", event_id: int | None = None) -> bytes:
    """`data` is JSON, which has no line breaks of its own."""
    heading = f"event: {event}\n" if event_id is None else f"id: {event_id}\nevent: {event}\n"
    return heading.encode() + b"data: " + data + b"\n\n"


def event_stream(frames: AsyncIterator[bytes]) -> StreamingResponse:
    return StreamingResponse(frames, media_type=MEDIA_TYPE, headers={"X-Accel-Buffering": "no"})
