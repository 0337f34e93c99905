"""Keys, receipt providers and their webhooks."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import StringConstraints

from siloclear.messages.base import Command, Event, Record, Role
from siloclear.messages.fields import Code, Hash, Moment, Text

ProviderCode = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,31}$")]
"""It is part of a stream's name and of a Redis ACL, so it has no wildcard or separator."""
WebhookUrl = Annotated[str, StringConstraints(max_length=500, pattern=r"^https?://[!-~]+$")]
WebhookSecret = Annotated[str, StringConstraints(pattern=r"^whsec_[A-Za-z0-9+/]{43}=$")]


class Key(Record):
    key: str
    """Its id, which is no secret."""
    hash: str
    role: Role
    party: str
    label: str | None = None
    issued_at: datetime
    revoked_at: datetime | None = None


class IssueKey(Command):
    """Only the SHA-256 of the secret is ever sent or stored."""

    type: Literal["IssueKey"] = "IssueKey"
    key: Code
    hash: Hash
    role: Role
    party: Code
    label: Text | None = None


class RevokeKey(Command):
    type: Literal["RevokeKey"] = "RevokeKey"
    key: Code


class KeyChanged(Event):
    type: Literal["KeyChanged"] = "KeyChanged"
    key: Key


class SignIn(Command):
    """The console's cookie, by its hash. It stands for a key until it expires or the key is revoked."""

    type: Literal["SignIn"] = "SignIn"
    hash: Hash
    key: Code
    until: Moment


class SignOut(Command):
    type: Literal["SignOut"] = "SignOut"
    hash: Hash


class SignInChanged(Event):
    type: Literal["SignInChanged"] = "SignInChanged"
    hash: str
    key_hash: str
    """Empty once it has been signed out."""
    until: datetime


class Provider(Record):
    provider: str
    name: str | None = None
    webhook_url: str | None = None
    webhook_secret: str | None = None


class RegisterProvider(Command):
    type: Literal["RegisterProvider"] = "RegisterProvider"
    provider: ProviderCode
    name: Text | None = None


class SetWebhook(Command):
    """Without a `url`, the webhook is removed."""

    type: Literal["SetWebhook"] = "SetWebhook"
    provider: ProviderCode
    url: WebhookUrl | None = None
    secret: WebhookSecret | None = None


class ProviderChanged(Event):
    type: Literal["ProviderChanged"] = "ProviderChanged"
    provider: Provider


class WebhookState(Record):
    provider: str
    delivered: int
    """The position of the last event that the provider acknowledged."""
    waiting: int
    failures: int = 0
    last_error: str | None = None


class WebhookTried(Event):
    type: Literal["WebhookTried"] = "WebhookTried"
    state: WebhookState
