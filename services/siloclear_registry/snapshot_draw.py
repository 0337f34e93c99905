"""The instants of the day's snapshots (Appendix I 1, step 1)."""

import hmac
from datetime import datetime, timedelta

from siloclear.messages.base import Record
from siloclear.rulebook.marking import MINUTE, SNAPSHOTS


class SnapshotSecret(Record):
    secret: str


def instants(secret: str, window_opens: datetime) -> tuple[datetime, ...]:
    """A whole second in each minute. Past instants tell nothing of the secret, nor of later ones."""

    def within(minute: datetime) -> datetime:
        digest = hmac.digest(secret.encode(), f"snapshot {minute:%Y-%m-%d %H:%M}".encode(), "sha256")
        return minute + timedelta(seconds=int.from_bytes(digest) % MINUTE.seconds)

    return tuple(within(window_opens + number * MINUTE) for number in range(SNAPSHOTS))
