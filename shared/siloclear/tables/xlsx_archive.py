"""Measure an xlsx archive before anything unpacks it into memory."""

import io
import zipfile

from siloclear.tables import limits
from siloclear.tables.problems import unusable


def unpacked_size(file: str, content: bytes) -> int:
    allowed = max(limits.UNPACKED_BYTES_AT_ANY_RATIO, len(content) * limits.MOST_PACKING_RATIO)
    allowed = min(allowed, limits.MOST_UNPACKED_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            # The sizes are only the archive's word. A member that is longer fails its checksum.
            intact = size > allowed or archive.testzip() is None
    except Exception:  # zipfile lets through whatever its decompressors and struct raise.
        intact = False
    if not intact:
        raise unusable(file, "is a damaged or incomplete workbook; save or download it again")
    if size > allowed:
        message = (
            f"unpacks to {size // limits.MEGABYTE:,} MB, more than the limit of "
            f"{allowed // limits.MEGABYTE:,} MB for a workbook of its size; save the table as CSV"
        )
        raise unusable(file, message)
    return size
