"""Counts each request, and tells its caller the id under which the logs have its command."""

from http import HTTPMethod
from urllib.parse import quote

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from siloclear_gateway.desk import correlation_ids
from siloclear_gateway.metrics import Metrics

HEADER = b"x-correlation-id"


class Observing:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._requests = metrics.requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        ids: list[str] = []
        answered = False

        async def send_observed(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                self._count(scope, message["status"])
                if ids:
                    message["headers"] = [*message.get("headers", ()), (HEADER, quote(ids[-1], safe="").encode())]
            await send(message)

        outer = correlation_ids.set(ids)
        try:
            await self._app(scope, receive, send_observed)
        except Exception:
            if not answered:
                self._count(scope, 500)
            raise
        finally:
            correlation_ids.reset(outer)

    def _count(self, scope: Scope, status: int) -> None:
        """By the route's pattern, since the path itself can name an account."""
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self._requests.labels(method, getattr(scope.get("route"), "path_format", "other"), status).inc()
