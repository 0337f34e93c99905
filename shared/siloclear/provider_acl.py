"""The Redis user that confines a provider to its own two streams."""

import re

from siloclear.messages import streams

_NAMESPACE = re.compile(r"[A-Za-z0-9_-]{1,64}")
_PROVIDER = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}")
_SHA_256 = re.compile(r"[0-9a-f]{64}")
_TO_CONNECT = ("auth", "hello", "ping", "quit", "select", "client|setname")
_ON_STREAMS = ("xadd", "xread", "xrange", "xrevrange")


def provider_user(namespace: str, provider: str) -> str:
    """The name under which a provider logs in. `provider` is the code as it was registered, in the same case."""
    # A space or a wildcard would widen the rule.
    if not _NAMESPACE.fullmatch(namespace):
        raise ValueError(f"{namespace!r} is not a namespace. Use up to 64 letters, digits, _ and -.")
    if not _PROVIDER.fullmatch(provider):
        raise ValueError(f"{provider!r} is not a provider's code. Give the code as it was registered.")
    return f"{namespace}.{streams.provider(provider)}"


def provider_acl(namespace: str, provider: str, password_hash: str) -> str:
    """The arguments of `ACL SETUSER`, with a space between them. They replace whatever the user could do before."""
    user, name = provider_user(namespace, provider), streams.provider(provider)
    if not _SHA_256.fullmatch(password_hash):
        raise ValueError("The password's hash cannot be used. Give its SHA-256 as 64 lower-case hexadecimal digits.")
    keys = f"%W~{namespace}:{streams.inbox(name)} %R~{namespace}:{streams.answers(name)}"
    commands = " ".join(f"+{command}" for command in (*_TO_CONNECT, *_ON_STREAMS))
    return f"{user} reset resetchannels on #{password_hash} {keys} {commands}"
