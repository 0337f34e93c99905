"""Keys, providers and webhooks."""

import base64
import re
import secrets

from siloclear.api.access import KeyView, NewKey, NewWebhook, ProviderView, new_key
from siloclear.api.exchanges import Identity
from siloclear.messages.access import (
    KeyChanged,
    ProviderChanged,
    RegisterProvider,
    RevokeKey,
    SetWebhook,
    SignInChanged,
    WebhookState,
    WebhookTried,
    WebhookUrl,
)
from siloclear.messages.base import Command, Refused, Role
from siloclear.messages.fields import Code, Text
from siloclear_gateway.actions import Action, Body
from siloclear_gateway.desk import Caller, Desk
from siloclear_gateway.http.routing import Call, Writer
from siloclear_gateway.store import KEY_HASHES, SIGN_INS, ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import EVERY_ROLE, View

subject = Subject("access")

subject.view(KEY_HASHES)
subject.view(SIGN_INS)
KEYS = subject.view(
    View(
        "keys",
        KeyView,
        lambda it: it.key,
        "Keys, without their secrets",
        item="key",
        filters=("role", "party"),
        sort="-issued_at",
    )
)
PROVIDERS = subject.view(
    View(
        "providers",
        ProviderView,
        lambda it: it.provider,
        "Receipt providers",
        owners={Role.PROVIDER: "provider"},
        item="provider",
        any_case=True,
    )
)
WEBHOOKS = subject.view(
    View(
        "webhooks",
        WebhookState,
        lambda it: it.provider,
        "How far each webhook has got",
        owners={Role.PROVIDER: "provider"},
    )
)

REVOKE_KEY = subject.action(Action("DELETE", "/keys/{key}", RevokeKey, "Revoke a key", id="key"))
REGISTER_PROVIDER = subject.action(Action("POST", "/providers", RegisterProvider, "Register a provider", id="provider"))
REMOVE_WEBHOOK = subject.action(
    Action(
        "DELETE",
        "/providers/{provider}/webhook",
        SetWebhook,
        "Remove a webhook",
        "provider",
        fixed={"url": None, "secret": None},
    )
)

subject.copies(WebhookTried, WEBHOOKS, lambda event: event.state)


class KeyRequest(Body):
    role: Role
    party: Code
    """The member, clearing member, provider or storage operator; or a name, for the other roles."""
    label: Text | None = None


class WebhookRequest(Body):
    url: WebhookUrl


@subject.route("GET", "/me", EVERY_ROLE, "Whose key this is")
async def me(call: Call) -> Identity:
    return Identity(role=call.sender.role, party=call.sender.party, key=call.scope["key"].key)


@subject.route("POST", "/keys", {Role.OPERATOR}, "Issue a key", status_code=201)
async def issue_key(call: Call, caller: Writer, body: KeyRequest) -> NewKey:
    return await issued_key(call.desk, caller, body)


async def issued_key(desk: Desk, caller: Caller, wanted: KeyRequest) -> NewKey:
    new, command = new_key(wanted.role, wanted.party, wanted.label)
    await _with_new_secret(desk, caller, command)
    return new


@subject.route("PUT", "/providers/{provider}/webhook", {Role.OPERATOR}, "Set a webhook's address, with a new secret")
async def set_webhook(call: Call, caller: Writer, provider: str, body: WebhookRequest) -> NewWebhook:
    return await new_webhook(call.desk, caller, provider, body)


async def new_webhook(desk: Desk, caller: Caller, provider: str, body: WebhookRequest) -> NewWebhook:
    new = NewWebhook(secret=f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}")
    await _with_new_secret(desk, caller, SetWebhook(provider=provider, url=body.url, secret=new.secret))
    return new


async def _with_new_secret(desk: Desk, caller: Caller, command: Command) -> None:
    try:
        await desk.do(caller, command)
    except Refused as refused:
        if refused.refusal.code == "id_reused":
            raise Refused("id_reused", "This was already asked, and a secret is shown only once. Ask anew.") from None
        raise


@subject.event
async def key_changed(model: ReadModel, event: KeyChanged) -> None:
    key = event.key
    model.put(KEY_HASHES, key)
    model.put(KEYS, KeyView.model_validate(vars(key)))
    if key.revoked_at:
        model.keys.pop(key.hash, None)
    else:
        model.keys[key.hash] = key


@subject.event
async def provider_changed(model: ReadModel, event: ProviderChanged) -> None:
    url = event.provider.webhook_url
    without_login = url and re.sub(r"(?<=//)[^/?#]*@", "", url, count=1)
    model.put(PROVIDERS, ProviderView.model_validate(vars(event.provider) | {"webhook_url": without_login}))


@subject.event
async def sign_in_changed(model: ReadModel, event: SignInChanged) -> None:
    if event.key_hash:
        model.put(SIGN_INS, event)
        model.sign_ins[event.hash] = event
    else:
        model.delete(SIGN_INS, event)
        model.sign_ins.pop(event.hash, None)
