"""A synchronous client for the HTTP API. docs/providers.md shows it at work."""

from siloclear.client.connection import Client, path_of
from siloclear.client.errors import (
    ApiError,
    BadSignature,
    Conflict,
    NotAllowed,
    NotFound,
    OutcomeUnknown,
    Rejected,
    Unauthorised,
    Unavailable,
)
from siloclear.client.provider import ProviderClient
from siloclear.client.webhooks import verify_webhook

__all__ = [
    "ApiError",
    "BadSignature",
    "Client",
    "Conflict",
    "NotAllowed",
    "NotFound",
    "OutcomeUnknown",
    "ProviderClient",
    "Rejected",
    "Unauthorised",
    "Unavailable",
    "path_of",
    "verify_webhook",
]
