"""Keys and providers, without their secrets except at the moment of issue."""

import hashlib
import secrets
from datetime import datetime

from siloclear.messages.access import IssueKey
from siloclear.messages.base import Record, Role


class KeyView(Record):
    key: str
    role: Role
    party: str
    label: str | None
    issued_at: datetime
    revoked_at: datetime | None


class NewKey(Record):
    key: str
    secret: str
    """Shown only this once. Send it as `Authorization: Bearer SECRET`."""


class ProviderView(Record):
    provider: str
    name: str | None
    webhook_url: str | None


class NewWebhook(Record):
    secret: str
    """Shown only this once. The provider checks signatures with it."""


def key_hash(secret: str) -> str:
    """A secret has 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def new_key(role: Role, party: str, label: str | None) -> tuple[NewKey, IssueKey]:
    new = NewKey(key=f"K{secrets.token_hex(6)}", secret=f"sck_{secrets.token_urlsafe(32)}")
    return new, IssueKey(key=new.key, hash=key_hash(new.secret), role=role, party=party, label=label)
