"""What a webhook says, how it is signed (Standard Webhooks 1.0), and when it is tried again."""

import base64
import hashlib
import hmac
from dataclasses import dataclass
from datetime import datetime

from siloclear.api.receipts import ReceiptEvent
from siloclear.messages.access import WebhookState
from siloclear.messages.base import Record
from siloclear.messages.receipts import ReceiptChanged


class Endpoint(Record):
    url: str
    secret: str


class Progress(Record):
    done: int = 0
    """The number of the last message that was acknowledged or dropped."""
    delivered: int = 0
    """The position of the last event that was acknowledged."""
    failures: int = 0
    last_error: str | None = None


class Webhook(Record):
    """It outlives its endpoint, so that a message's number is never used twice."""

    provider: str
    endpoint: Endpoint | None = None
    queued: int = 0
    """The number of the last message."""
    progress: Progress = Progress()

    def state(self) -> WebhookState:
        progress = self.progress
        return WebhookState(
            provider=self.provider,
            delivered=progress.delivered,
            waiting=self.queued - progress.done,
            failures=progress.failures,
            last_error=progress.last_error,
        )


class Message(Record):
    provider: str
    number: int
    """1, 2, 3 and so on for each provider."""
    position: int
    body: str


class _Payload(Record):
    type: str
    timestamp: datetime
    data: ReceiptEvent


def body_of(event: ReceiptChanged) -> str:
    return _Payload(type=f"receipt.{event.change}", timestamp=event.at, data=ReceiptEvent.of(event)).to_json().decode()


def signed_headers(message: Message, secret: str, timestamp: int) -> dict[str, str]:
    """The id includes a digest, since a provider may also hear from another market with the same positions."""
    message_id = f"msg_{message.position}_{hashlib.sha256(message.body.encode()).hexdigest()[:16]}"
    key = base64.b64decode(secret.removeprefix("whsec_"))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.{message.body}".encode(), "sha256")
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


@dataclass(frozen=True)
class Pace:
    """In seconds."""

    request: float = 15
    first_retry: float = 1
    longest_retry: float = 300
    recording: float = 1
    """Between commits of progress. What was acknowledged since the last is sent again after a restart."""

    def retry_after(self, failures: int) -> float:
        # Uncapped, the power would overflow a float after a few days of failures.
        return min(self.first_retry * 2.0 ** min(failures - 1, 64), self.longest_retry)
