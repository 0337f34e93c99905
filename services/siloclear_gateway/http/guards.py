"""What stands before every route: the key, the rate limit and the size limit, in that order."""

import math
import time
from collections import Counter
from collections.abc import Callable

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from siloclear.api.access import key_hash
from siloclear_gateway.desk import Desk
from siloclear_gateway.http.problems import problem

API = "/api/v1"
PUBLIC = f"{API}/public"
HEALTH = ("/healthz", "/readyz", "/metrics")
MOST_BODY_BYTES = 4 * 2**20
MOST_UPLOAD_BYTES = 128 * 2**20
UPLOADS = (f"{API}/uploads/", f"{API}/reconciliations", "/uploads/")
COOKIE = "siloclear"
"""The console's."""
MOST_BUCKETS = 50_000
MOST_OPEN = 1000
"""Requests and event streams that one caller has under way."""
_HEADERS = [(b"x-content-type-options", b"nosniff")]


class RateLimit:
    """A token bucket for each caller."""

    def __init__(self, per_second: int) -> None:
        self._per_second = per_second
        self._buckets: dict[str, tuple[float, float]] = {}

    def wait(self, caller: str, now: float) -> float:
        """0 if the request may go ahead, and otherwise the seconds until one may."""
        full = 2.0 * self._per_second
        tokens, then = self._buckets.pop(caller, (full, now))
        tokens = min(full, tokens + (now - then) * self._per_second)
        if len(self._buckets) >= MOST_BUCKETS:
            del self._buckets[next(iter(self._buckets))]
        self._buckets[caller] = tokens - (tokens >= 1), now
        return max(1 - tokens, 0) / self._per_second


class Guards:
    def __init__(self, app: ASGIApp, desk: Desk, dressed: Callable[[Scope, Response], Response]) -> None:
        """`dressed` turns an objection into a page, where a page was asked for."""
        self._app = app
        self._dressed = dressed
        self._desk = desk
        self._rate = RateLimit(desk.settings.requests_per_second)
        self._open: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = message["headers"] = [*message.get("headers", ()), *_HEADERS]
                if not any(name == b"cache-control" for name, _ in headers):
                    headers.append((b"cache-control", b"no-store"))
            await send(message)

        most = MOST_UPLOAD_BYTES if scope["path"].startswith(UPLOADS) else MOST_BODY_BYTES
        objection = self._objection(scope, most)
        app = self._dressed(scope, objection) if objection else self._app
        caller = _caller(scope)
        self._open[caller] += 1
        try:
            await app(scope, _bounded(receive, most), send_marked)
        finally:
            self._open[caller] -= 1
            if not self._open[caller]:
                del self._open[caller]

    def _objection(self, scope: Scope, most_bytes: int) -> Response | None:
        path, headers = scope["path"], Headers(scope=scope)
        if path in HEALTH:
            return None
        if path.startswith(f"{API}/") and not path.startswith(f"{PUBLIC}/"):
            scheme, _, secret = headers.get("authorization", "").partition(" ")
            key = self._desk.model.keys.get(key_hash(secret.strip())) if scheme.lower() == "bearer" else None
            if key is None and (self._desk.ready or not secret):
                detail = "Send a valid key, as `Authorization: Bearer KEY`."
                return problem(401, "unauthorised", detail, {"WWW-Authenticate": "Bearer"})
            scope["key"] = key
        elif cookie := HTTPConnection(scope).cookies.get(COOKIE):
            scope["sign_in"] = self._desk.model.sign_ins.get(key_hash(cookie))
        if not self._desk.ready:
            return problem(503, "not_ready", "The gateway is catching up. Try again shortly.", {"Retry-After": "1"})
        caller = _caller(scope)
        if self._open[caller] >= MOST_OPEN:
            detail = f"At most {MOST_OPEN} requests and event streams may be open at once. Close some."
            return problem(429, "too_many_requests", detail, {"Retry-After": "1"})
        if wait := self._rate.wait(caller, time.monotonic()):
            detail = f"The limit is {self._desk.settings.requests_per_second} requests a second. Slow down."
            return problem(429, "too_many_requests", detail, {"Retry-After": str(math.ceil(wait))})
        length = headers.get("content-length", "")
        if length.isdecimal() and int(length[:20]) > most_bytes:
            return problem(413, "too_large", _too_large(most_bytes), {"Connection": "close"})
        return None


def _caller(scope: Scope) -> str:
    """A key's id, a sign-in to the console, or else an address, which a whole office may share."""
    if sign_in := scope.get("sign_in"):
        return str(sign_in.hash)
    key = scope.get("key")
    return str(key.key if key else (scope.get("client") or ("",))[0])


def _too_large(most_bytes: int) -> str:
    return f"The body may be at most {most_bytes // 2**20} MiB. Send it in parts."


def _bounded(receive: Receive, most_bytes: int) -> Receive:
    """For a body that gives no length beforehand."""
    received = 0

    async def bounded() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > most_bytes:
            raise HTTPException(413, _too_large(most_bytes), {"Connection": "close"})
        return message

    return bounded
