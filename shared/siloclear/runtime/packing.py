"""A page's events as bytes: a JSON array with one event to a line, compressed if it is large.

The lines let a consumer pass over an event without parsing it. Compression makes a large day's pages about a
sixteenth of the size, in the journal and in Redis, and costs less than moving and hashing the rest would.
"""

from collections.abc import Iterator

import zstandard

COMPRESSED_FROM_BYTES = 16 * 1024
_COMPRESSOR = zstandard.ZstdCompressor(level=1)
"""Only the event loop's thread may use it."""
_BETWEEN = b",\n"
_BEFORE_TYPE = len(b'{"type":"')


def compressed(content: bytes) -> bytes:
    """The compressor's own result keeps all the room that the content might have needed, so it is copied."""
    return bytes(memoryview(_COMPRESSOR.compress(content)))


def packed(events: list[bytes], compress: bool = True) -> bytes:
    page = b"[" + _BETWEEN.join(events) + b"]"
    return compressed(page) if compress and len(page) >= COMPRESSED_FROM_BYTES else page


def unpacked(page: bytes) -> bytes:
    """The JSON, whether or not it was compressed."""
    return zstandard.decompress(page) if page.startswith(zstandard.FRAME_HEADER) else page


def events_in(page: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each event's type, which is always its first field, and its JSON."""
    for event in unpacked(page)[1:-1].split(_BETWEEN):
        yield event[_BEFORE_TYPE : event.index(b'"', _BEFORE_TYPE)], event
