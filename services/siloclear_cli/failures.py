"""How a command ends when it cannot do its work."""

import sys
import traceback
from contextlib import suppress

UNUSABLE = 2
FAULT = 3
INTERRUPTED = 130


class Failure(Exception):
    """Shown to the user as it is, with no traceback."""

    def __init__(self, *lines: str, status: int = UNUSABLE) -> None:
        super().__init__("\n".join(lines))
        self.status = status


def explain(error: BaseException) -> int:
    """Tells the user what went wrong, and gives the exit status."""
    message, status = _described(error)
    with suppress(OSError):
        print(message, file=sys.stderr)
    return status


def _described(error: BaseException) -> tuple[str, int]:
    if isinstance(error, Failure):
        return str(error), error.status
    if isinstance(error, OSError):
        return f"{error.filename or 'The system'}: {error.strerror or error}.", FAULT
    # The reader is slow to import, and its error can only come from a command that has imported it.
    tables = sys.modules.get("siloclear.tables.problems")
    if tables and isinstance(error, tables.UnusableInput):
        return str(error), UNUSABLE
    return "".join(traceback.format_exception(error)).rstrip(), FAULT
