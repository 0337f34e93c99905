"""How a command ends when it cannot do its work."""

UNUSABLE = 2
FAULT = 3
INTERRUPTED = 130


class Failure(Exception):
    """Shown to the user as it is, with no traceback."""

    def __init__(self, *lines: str, status: int = UNUSABLE) -> None:
        super().__init__("\n".join(lines))
        self.status = status
