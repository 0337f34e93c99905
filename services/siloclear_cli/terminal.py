"""Standard output and error, made so that their reader cannot change a command's exit status."""

import errno
import io
import os
import sys
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_READER_HAS_GONE = (errno.EPIPE, errno.EIO)


class _Outlet(io.FileIO):
    def write(self, content: "ReadableBuffer", /) -> int:
        try:
            return super().write(content)
        except OSError as error:
            if error.errno not in _READER_HAS_GONE:
                raise
            return memoryview(content).nbytes


def outlive_readers() -> None:
    """Typer and Rich both answer a closed pipe, as in `siloclear run ... | head -1`, with exit status 1."""
    # A socket must not be given the number of a standard stream that was closed.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    sys.stdout, sys.stderr = _forgiving(sys.stdout), _forgiving(sys.stderr)


def _forgiving(stream: TextIO | None) -> TextIO:
    if stream is None:
        return io.StringIO()
    outlet = _Outlet(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(outlet, encoding=stream.encoding, errors="backslashreplace", write_through=True)
