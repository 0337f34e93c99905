"""Keys and providers. They are kept here so that every gateway knows the same ones."""

from urllib.parse import urlsplit

from siloclear.messages.access import (
    IssueKey,
    Key,
    KeyChanged,
    Provider,
    ProviderChanged,
    RegisterProvider,
    RevokeKey,
    SetWebhook,
    SignIn,
    SignInChanged,
    SignOut,
)
from siloclear.messages.base import Refused, Role
from siloclear.runtime import Request, Routes
from siloclear_registry.store import RegistryStore

routes = Routes()


async def known_provider(registry: RegistryStore, code: str) -> Provider:
    provider = await registry.providers.get(code.casefold())
    if provider is None:
        raise Refused("unknown_provider", f"There is no provider {code}. Check the code, or register it.")
    return provider


@routes.command
async def issue_key(registry: RegistryStore, command: IssueKey, request: Request) -> None:
    if await registry.keys.get(command.key):
        raise Refused("duplicate_key", f"There is already a key {command.key}. Its secret is shown only once.")
    if await registry.keys.where("hash = ?", command.hash):
        raise Refused("duplicate_key", "Another key has, or had, the same secret. Make a new secret for each key.")
    party = (await known_provider(registry, command.party)).provider if command.role is Role.PROVIDER else command.party
    key = Key(
        key=command.key, hash=command.hash, role=command.role, party=party, label=command.label, issued_at=request.at
    )
    registry.keys.put(key)
    registry.emit(KeyChanged(key=key))


@routes.command
async def revoke_key(registry: RegistryStore, command: RevokeKey, request: Request) -> None:
    key = await registry.keys.get(command.key)
    if key is None:
        raise Refused("unknown_key", f"There is no key {command.key}. Check its id in the list of keys.")
    key = key.but(revoked_at=key.revoked_at or request.at)
    registry.keys.put(key)
    registry.emit(KeyChanged(key=key))


@routes.command
async def sign_in(registry: RegistryStore, command: SignIn, request: Request) -> None:
    key = await registry.keys.get(command.key)
    if key is None or key.revoked_at:
        raise Refused("unknown_key", f"Key {command.key} is unknown or revoked. Ask the exchange for a new one.")
    registry.emit(SignInChanged(hash=command.hash, key_hash=key.hash, until=command.until))


@routes.command
async def sign_out(registry: RegistryStore, command: SignOut, request: Request) -> None:
    registry.emit(SignInChanged(hash=command.hash, key_hash="", until=request.at))


@routes.command
async def register_provider(registry: RegistryStore, command: RegisterProvider, request: Request) -> None:
    if await registry.providers.get(command.provider.casefold()):
        raise Refused("duplicate_provider", f"Provider {command.provider} is already registered. Use another code.")
    _keep(registry, Provider(provider=command.provider, name=command.name))
    registry.open_inbox(command.provider)


@routes.command
async def set_webhook(registry: RegistryStore, command: SetWebhook, request: Request) -> None:
    provider = await known_provider(registry, command.provider)
    if command.url and not (command.secret and _has_host(command.url)):
        raise Refused("bad_webhook", "A webhook needs a secret, and an address with a host and a valid port.")
    _keep(registry, provider.but(webhook_url=command.url, webhook_secret=command.url and command.secret))


def _has_host(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _keep(registry: RegistryStore, provider: Provider) -> None:
    registry.providers.put(provider)
    registry.emit(ProviderChanged(provider=provider))
