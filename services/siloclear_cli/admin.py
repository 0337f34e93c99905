"""What the exchange operator does from the market's own machine, before there is any key."""

import asyncio
import hashlib
import secrets
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError
from redis import RedisError, ResponseError

from siloclear.api.access import new_key
from siloclear.messages import streams
from siloclear.messages.base import Command, Role, Sender
from siloclear.provider_acl import provider_acl, provider_user
from siloclear.rulebook.calendar import JOHANNESBURG
from siloclear.runtime.addresses import client_for
from siloclear.runtime.courier import ask
from siloclear.runtime.database import CannotStart
from siloclear.runtime.envelopes import Envelope, explained
from siloclear.runtime.transport import connected
from siloclear.settings import Settings
from siloclear_cli.failures import FAULT, Failure
from siloclear_cli.interruptions import run_until_interrupted
from siloclear_cli.options import settings_from

REDIS_ADDRESS = "redis.url"
"""In the data folder while the market is up, for the other commands to find it by."""
SENDER = Sender(Role.OPERATOR, "command line")


def running_market(data: Path | None, redis: str | None) -> Settings:
    settings = settings_from(data=data, redis=redis)
    if settings.redis:
        return settings
    try:
        url, namespace = (settings.data / REDIS_ADDRESS).read_text().splitlines()
    except (OSError, ValueError):
        raise Failure(f"No market is up on {settings.data}. Start `siloclear up`, or give --data or --redis.") from None
    return settings.model_copy(update={"redis": url, "namespace": namespace})


def issue_key(settings: Settings, role: str, party: str, label: str | None) -> str:
    try:
        new, command = new_key(Role(role.lower().replace("-", "_")), party, label)
    except ValidationError as error:
        raise Failure(f"{explained(error)}.") from None
    except ValueError:
        raise Failure(f"There is no role {role}. Use {', '.join(Role)}.") from None
    run_until_interrupted(lambda: _do(settings, command))
    return new.secret


async def _do(settings: Settings, command: Command) -> None:
    assert settings.redis
    envelope = Envelope(id=secrets.token_hex(16), at=datetime.now(JOHANNESBURG), command=command)
    try:
        async with connected(settings.redis, settings.namespace) as transport, asyncio.timeout(settings.answer_seconds):
            answer = await ask(transport, SENDER, envelope)
    except CannotStart as error:
        raise Failure(str(error)) from None
    except TimeoutError:
        raise Failure("The registry did not answer. Check that it is running, and try again.", status=FAULT) from None
    if answer.refusal:
        raise Failure(answer.refusal.reason)


def provider_login(settings: Settings, provider: str, apply: bool) -> str:
    password, namespace, name = secrets.token_hex(24), settings.namespace, streams.provider(provider)
    try:
        rule = provider_acl(namespace, provider, hashlib.sha256(password.encode()).hexdigest())
    except ValueError as error:
        raise Failure(str(error)) from None
    lines = [
        f"user: {provider_user(namespace, provider)}",
        f"password: {password}",
        f"inbox: {namespace}:{streams.inbox(name)}",
        f"answers: {namespace}:{streams.answers(name)}",
        f"rule: ACL SETUSER {rule}",
    ]
    return "\n".join([*lines, *(_applied(settings, rule) if apply else ())])


def _applied(settings: Settings, rule: str) -> list[str]:
    assert settings.redis
    try:
        with client_for(settings.redis, socket_timeout=5) as redis:
            redis.execute_command("ACL", "SETUSER", *rule.split())  # type: ignore[no-untyped-call]
            try:
                redis.acl_save()
            except ResponseError:
                return ["note: the server has no ACL file, so add the rule to its configuration too"]
    except (RedisError, OSError, ValueError) as error:
        raise Failure(f"The rule could not be set: {error}") from None
    return []
