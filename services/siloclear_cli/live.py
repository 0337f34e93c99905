"""A market that stays: every service supervised, on a data folder that survives restarts."""

import errno
import hashlib
import http.client
import os
import secrets
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

from siloclear.runtime.database import CannotStart, owning
from siloclear.runtime.transport import connected
from siloclear.settings import Settings
from siloclear_cli.admin import REDIS_ADDRESS
from siloclear_cli.failures import FAULT, INTERRUPTED, UNUSABLE, Failure
from siloclear_cli.interruptions import run_until_interrupted
from siloclear_cli.operations.held_time import check_clock
from siloclear_cli.options import rulebook_from
from siloclear_cli.processes.embedded import private_folder, url_of
from siloclear_cli.processes.launcher import Launched
from siloclear_cli.processes.serving import CANNOT_START
from siloclear_cli.processes.supervisor import Orders


@dataclass(frozen=True)
class LiveMarket:
    supervisor: Launched
    settings: Settings
    address: str

    def wait(self) -> None:
        self.supervisor.process.wait()
        _check_running(self.supervisor)


@contextmanager
def _stopping_is_success() -> Iterator[None]:
    """Being told to stop is a live market's ordinary end, even while it is starting."""
    try:
        yield
    except SystemExit as stop:
        raise SystemExit(0 if stop.code == INTERRUPTED else stop.code) from None


@contextmanager
def live_market(
    supervisor: Launched, settings: Settings, redis_port: int | None = None, quiet: bool = False, catch_up: bool = False
) -> Iterator[LiveMarket]:
    rulebook_from(settings.rules)
    data = settings.data
    with _stopping_is_success(), ExitStack() as stack:
        try:
            data.mkdir(parents=True, exist_ok=True, mode=0o700)
            stack.enter_context(owning(data / "market"))
        except CannotStart:
            raise Failure(f"A market is already up on {data}. Stop it, or give another --data.") from None
        except OSError as error:
            raise Failure(f"--data: {data} cannot be used: {error.strerror}.") from None
        # A gateway that is started again must come back at the address that was announced.
        settings = settings.model_copy(update={"port": _free_port(settings.host, settings.port, "--port")})
        orders = Orders(settings=settings, quiet=quiet)
        if settings.redis is None:
            redis_port = redis_port and _free_port(settings.host, redis_port, "--redis-port")
            orders = _with_embedded_server(orders, redis_port)
            stack.callback(shutil.rmtree, orders.discard[0], ignore_errors=True)
        elif not redis_port:
            _check_reachable(settings.redis)
        else:
            raise Failure("--redis-port is for the embedded server. Leave it out, or leave out --redis.")
        check_clock(settings, datetime.now(UTC), catch_up)
        for name in (REDIS_ADDRESS, "gateway.url"):
            (data / name).unlink(missing_ok=True)
            stack.callback((data / name).unlink, missing_ok=True)
        _write_private(data / REDIS_ADDRESS, f"{orders.settings.redis}\n{settings.namespace}\n")
        stack.callback(supervisor.stop)
        supervisor.order(orders.to_json())
        while not (address := _ready_address(data / "gateway.url")):
            _check_running(supervisor)
            time.sleep(0.05)
        yield LiveMarket(supervisor, orders.settings, address)


def _check_reachable(url: str) -> None:
    """A service waits for Redis for ever, but whoever has mistyped its address should hear so."""

    async def connect() -> None:
        async with connected(url, "unused"):
            return

    try:
        run_until_interrupted(connect)
    except CannotStart as error:
        raise Failure(str(error)) from None


def _free_port(host: str, port: int, option: str) -> int:
    """Found out before any service starts, so that the reason is not buried in their logs."""
    try:
        with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        taken = error.errno in (errno.EADDRINUSE, errno.EACCES)
        reason = os.strerror(error.errno) if taken and error.errno else "It is not an address of this machine"
        raise Failure(
            f"Cannot listen on {host} port {port}: {reason}. Give another {option if taken else '--host'}."
        ) from None


def _with_embedded_server(orders: Orders, port: int | None) -> Orders:
    """The services' password is new at each start. Providers' logins are kept in the data folder."""
    settings, folder, password = orders.settings, private_folder(), secrets.token_hex(32)
    users = settings.data.resolve() / "valkey.acl"
    providers = (
        [line for line in users.read_text().splitlines() if not line.startswith("user default ")]
        if users.exists()
        else []
    )
    ours = f"user default on #{hashlib.sha256(password.encode()).hexdigest()} ~* &* +@all"
    _write_private(users, "\n".join([ours, *providers, ""]))
    return orders.but(
        settings=settings.model_copy(update={"redis": url_of(folder, password)}),
        embedded=folder,
        server_options=("--aclfile", str(users), "--port", str(port or 0), "--bind", settings.host),
        discard=(folder,),
    )


def _write_private(path: Path, text: str) -> None:
    draft = path.with_suffix(".draft")
    draft.touch(mode=0o600)
    draft.write_text(text)
    draft.replace(path)


def _ready_address(file: Path) -> str | None:
    with suppress(OSError, http.client.HTTPException):
        address = file.read_text().strip()
        with closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=5)) as gateway:
            if address:
                gateway.request("GET", "/readyz")
                return address if gateway.getresponse().status == 200 else None
    return None


def _check_running(supervisor: Launched) -> None:
    if (status := supervisor.process.poll()) is not None:
        raise Failure("The market stopped, for the reason above.", status=UNUSABLE if status == CANNOT_START else FAULT)
