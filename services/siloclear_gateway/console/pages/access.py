"""Keys, receipt providers and their webhooks."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic.fields import FieldInfo

from siloclear.api.access import NewKey, NewWebhook
from siloclear.api.exchanges import Done
from siloclear.messages.access import ProviderCode
from siloclear.messages.base import Role
from siloclear_gateway.actions import Body
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Column, Listing, RowAction
from siloclear_gateway.console.site import Page, Section
from siloclear_gateway.desk import Caller, Desk
from siloclear_gateway.subjects import access
from siloclear_gateway.views import OVERSEERS

section = Section()


@dataclass(frozen=True)
class _MakesSecret:
    """A form's deed whose answer is a secret, which no command carries back."""

    request: type[Body]
    make: Callable[[Desk, Caller, Any], Awaitable[NewKey | NewWebhook]]
    path_fields: tuple[str, ...] = ()
    roles: frozenset[Role] = frozenset({Role.OPERATOR})

    @property
    def inputs(self) -> Mapping[str, FieldInfo]:
        return self.request.model_fields

    def checked(self, given: Mapping[str, object]) -> Body:
        return self.request.model_validate(given)

    async def perform(self, desk: Desk, caller: Caller, given: Mapping[str, object]) -> Done:
        return Done(id=(await self.make(desk, caller, self.checked(given))).secret)


class _Webhook(access.WebhookRequest):
    provider: ProviderCode


_ISSUE_KEY = section.form(
    Form(
        "issue-key",
        _MakesSecret(access.KeyRequest, access.issued_key),
        "Issue a key",
        "Issue it",
        "The key was issued. Copy its secret now, since it is shown only this once.",
        "/access",
        hints={
            "party": "The code of the member, clearing member, provider or storage operator. Otherwise a name.",
            "label": "What it is for.",
        },
        secret=True,
    )
)
section.form(
    Form(
        "revoke-key",
        access.REVOKE_KEY,
        "Revoke a key",
        "Revoke it",
        "Key {id} was revoked.",
        "/access",
        warning="It stops working at once, and whoever signed in with it is signed out. This cannot be undone.",
    )
)
_REGISTER_PROVIDER = section.form(
    Form(
        "register-provider",
        access.REGISTER_PROVIDER,
        "Register a provider",
        "Register it",
        "Provider {id} was registered. Issue it a key next.",
        "/access",
        warning="A provider cannot be removed, and never changes its code.",
        hints={"provider": "A code of up to 32 letters and digits."},
    )
)
section.form(
    Form(
        "set-webhook",
        _MakesSecret(
            _Webhook, lambda desk, caller, it: access.new_webhook(desk, caller, it.provider, it), ("provider",)
        ),
        "Set a webhook",
        "Set it",
        "The webhook was set. Copy its signing secret for the provider now, since it is shown only this once.",
        "/access",
        warning="The provider's receipt events go to this address, under a new secret. Any earlier secret ends.",
        order=("provider", "url"),
        hints={"url": "It begins with https:// or http://."},
        secret=True,
    )
)
section.form(
    Form(
        "remove-webhook",
        access.REMOVE_WEBHOOK,
        "Remove a webhook",
        "Remove it",
        "The webhook of {id} was removed.",
        "/access",
        warning="No more events are sent, and its secret is lost. The provider can still read its feed.",
    )
)

_KEYS = Listing(
    "keys",
    access.KEYS,
    "Keys",
    [
        "party",
        "role",
        Column("status", value=lambda it: "revoked" if it.revoked_at else "standing"),
        "key",
        Column("label", wraps=True),
        Column("issued_at", "Issued"),
    ],
    "There are no keys. Issue one for each person and each system.",
    filters=("role", "party"),
    actions=[RowAction("Revoke", "revoke-key", lambda it: {"key": it.key}, lambda it: not it.revoked_at)],
    rows=20,
)
_PROVIDERS = Listing(
    "providers",
    access.PROVIDERS,
    "Receipt providers",
    ["provider", Column("name", wraps=True), Column("webhook_url", "Webhook", wraps=True)],
    "There are none. Register a provider, and then issue it a key.",
    actions=[
        RowAction("Set webhook", "set-webhook", lambda it: {"provider": it.provider}),
        RowAction("Remove webhook", "remove-webhook", lambda it: {"provider": it.provider}, lambda it: it.webhook_url),
    ],
)
_WEBHOOKS = Listing(
    "webhooks",
    access.WEBHOOKS,
    "Webhook deliveries",
    [
        "provider",
        Column("delivered", "Delivered up to event"),
        Column("waiting", "Events waiting"),
        "failures",
        Column("last_error", wraps=True),
    ],
    "Nothing has been sent. Set a provider's webhook to have its receipt events sent to it.",
)
section.page(
    Page(
        "/access",
        "Access",
        OVERSEERS,
        "Exchange",
        listings=[_KEYS, _PROVIDERS, _WEBHOOKS],
        forms=[_ISSUE_KEY, _REGISTER_PROVIDER],
    )
)
