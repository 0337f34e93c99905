"""Checks a webhook's signature (Standard Webhooks 1.0)."""

import base64
import hmac
import time
from collections.abc import Mapping

from siloclear.api.receipts import ReceiptEvent
from siloclear.client.errors import BadSignature
from siloclear.messages.base import Record

TOLERANCE_SECONDS = 300


class _Payload(Record):
    data: ReceiptEvent


def verify_webhook(secret: str, headers: Mapping[str, str], body: bytes, *, now: float | None = None) -> ReceiptEvent:
    """Give the body exactly as it came. Raises `BadSignature` unless the market sent it in the last five minutes."""
    key = base64.b64decode(secret.strip().removeprefix("whsec_"), validate=True)
    if not key:
        raise ValueError("The secret is empty. Give the one that came with the webhook's address.")
    given = {name.lower(): value.encode(errors="replace") for name, value in headers.items()}
    message_id, timestamp, signatures = (given.get(f"webhook-{name}", b"") for name in ("id", "timestamp", "signature"))
    expected = b"v1," + base64.b64encode(hmac.digest(key, b".".join((message_id, timestamp, body)), "sha256"))
    if not any(hmac.compare_digest(expected, signature) for signature in signatures.split()):
        raise BadSignature("The signature is missing or wrong. Check the secret, and that the body is unchanged.")
    if not timestamp.isdigit() or abs((time.time() if now is None else now) - int(timestamp)) > TOLERANCE_SECONDS:
        raise BadSignature("The timestamp is more than five minutes out. It is a replay, or a clock is wrong.")
    return _Payload.model_validate_json(body).data
