"""Take the workbook's stream out of an xls file, which is a compound file (MS-CFB) of chained sectors."""

import struct
from collections.abc import Sequence

_LAST_REGULAR_SECTOR = 0xFFFFFFFA
_DIRECTORY_ENTRY = 128
_SMALL_SECTOR = 64
_SMALL_STREAM = 4096
_STREAM_NAME = "Workbook\0".encode("utf-16-le")


def workbook_stream(content: bytes) -> bytes:
    """Empty for files older than Excel 97, whose stream has another name."""
    size = 1 << min(struct.unpack_from("<H", content, 30)[0], 12)
    sectors = _split(content[size:], size)
    links = _numbers(b"".join(sectors[number] for number in _link_sectors(content, sectors)))
    directory_start, small_links_start = struct.unpack_from("<I8xI", content, 48)
    entries = _split(_chain(sectors, links, directory_start), _DIRECTORY_ENTRY)
    entry = next((entry for entry in entries if entry.startswith(_STREAM_NAME)), None)
    if entry is None:
        return b""
    start, length = _extent(entry)
    if length < _SMALL_STREAM:
        small_sectors = _split(_chain(sectors, links, _extent(entries[0])[0]), _SMALL_SECTOR)
        return _chain(small_sectors, _numbers(_chain(sectors, links, small_links_start)), start)[:length]
    return _chain(sectors, links, start)[:length]


def _link_sectors(content: bytes, sectors: Sequence[bytes]) -> list[int]:
    numbers = _numbers(content[76:512])
    following = struct.unpack_from("<I", content, 68)[0]
    while following < len(sectors) and len(numbers) <= len(sectors):
        *more, following = _numbers(sectors[following])
        numbers += more
    return [number for number in numbers if number < len(sectors)]


def _chain(sectors: Sequence[bytes], links: Sequence[int], number: int) -> bytes:
    chain: list[bytes] = []
    while number <= _LAST_REGULAR_SECTOR:
        if len(chain) > len(sectors):
            raise ValueError("the chain of sectors loops")
        chain.append(sectors[number])
        number = links[number]
    return b"".join(chain)


def _extent(entry: bytes) -> tuple[int, int]:
    start, length = struct.unpack_from("<II", entry, 116)
    return start, length


def _split(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
