"""Any request to the API, repeated for as long as that is safe and may help."""

import random
import secrets
import time
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Self
from urllib.parse import quote

import httpx
from pydantic_core import to_json, to_jsonable_python

from siloclear.api.exchanges import MOST_PER_PAGE, Done, Page, Problem, R
from siloclear.client.errors import ApiError, OutcomeUnknown, Unavailable, problem_in, rejection

FIRST_PAUSE_SECONDS = 0.1
LONGEST_PAUSE_SECONDS = 5
_WORTH_REPEATING = (0, 429, 502, 503, 504)
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)


def path_of(*parts: object) -> str:
    """Keeps each part whole, since a receipt's number may hold a slash or a question mark, or be `..`."""
    return "".join("/" + quote(str(part), safe="").replace(".", "%2E") for part in parts)


class Client:
    """Paths are those under /api/v1. A request is tried again for up to `retry_seconds`."""

    def __init__(
        self,
        address: str,
        key: str | None = None,
        *,
        timeout: float = 60,
        retry_seconds: float = 30,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        if not address.lower().startswith(("http://", "https://")):
            raise ValueError("The address must begin with http:// or https://.")
        self._retry_seconds = retry_seconds
        self._http = httpx.Client(
            base_url=f"{address.rstrip('/')}/api/v1",
            headers={"Authorization": f"Bearer {key.strip()}"} if key else {},
            timeout=timeout,
            transport=transport,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def get(self, path: str, model: type[R], /, **query: object) -> R:
        return model.model_validate_json(self.request("GET", path, query=query).content)

    def each(self, path: str, model: type[R], /, **query: object) -> Iterator[R]:
        """Every row of a collection, fetched a page at a time."""
        query = {"limit": MOST_PER_PAGE} | query
        while True:
            page = self.get(path, Page[model], **query)  # type: ignore[valid-type]
            yield from page.items
            if page.next is None:
                return
            query["after"] = page.next

    def do(self, method: str, path: str, body: object = None, *, idempotency_key: str | None = None) -> str | None:
        """Sends a command, and gives the id of what it made or changed."""
        return self.send(method, path, Done, body, idempotency_key=idempotency_key).id

    def send(
        self,
        method: str,
        path: str,
        model: type[R],
        body: object = None,
        *,
        query: Mapping[str, object] | None = None,
        idempotency_key: str | None = None,
    ) -> R:
        response = self.request(method, path, body, query=query, idempotency_key=idempotency_key)
        return model.model_validate_json(response.content)

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        query: Mapping[str, object] | None = None,
        idempotency_key: str | None = None,
    ) -> httpx.Response:
        """Bytes go as a file, and any other body as JSON. Raises `ApiError` unless the answer is a success."""
        headers = {}
        if method.upper() not in ("GET", "HEAD"):
            headers["Idempotency-Key"] = idempotency_key or secrets.token_hex(16)
        if body is not None:
            headers["Content-Type"] = "application/octet-stream" if isinstance(body, bytes) else "application/json"
        content = body if body is None or isinstance(body, bytes) else to_json(body)
        given = {name: to_jsonable_python(value) for name, value in (query or {}).items() if value is not None}
        return self._persist(
            self._http.build_request(method, path, content=content, params=given or None, headers=headers)
        )

    def _persist(self, request: httpx.Request) -> httpx.Response:
        deadline, key = time.monotonic() + self._retry_seconds, request.headers.get("Idempotency-Key")
        in_doubt = False
        for attempt in count():
            pause = min(FIRST_PAUSE_SECONDS * 2 ** min(attempt, 16), LONGEST_PAUSE_SECONDS) * random.uniform(0.5, 1)
            try:
                response = self._http.send(request)
            except httpx.TransportError as error:
                problem = _unanswered(error)
                in_doubt |= not isinstance(error, _NEVER_SENT)
            else:
                if response.is_success:
                    return response
                problem, pause = problem_in(response), max(pause, _asked_pause(response))
                in_doubt |= problem.status >= 500 and problem.code != "not_ready"
            if problem.status not in _WORTH_REPEATING or time.monotonic() + pause > deadline:
                break
            time.sleep(pause)
        raise _error(problem.but(idempotency_key=key), in_doubt and key is not None)


def _error(problem: Problem, in_doubt: bool) -> ApiError:
    """Being turned away at the door, as with a revoked key, says nothing about an earlier attempt."""
    decided = problem.status < 500 and problem.status not in _WORTH_REPEATING
    if in_doubt and (not decided or problem.status == 401):
        return OutcomeUnknown(problem)
    return rejection(problem) if decided else Unavailable(problem)


def _unanswered(error: httpx.TransportError) -> Problem:
    """Not the error's own words, which may quote the key's header."""
    detail = f"No answer came ({type(error).__name__}). Check the address, and that the market is up."
    return Problem(title="No answer", status=0, code="no_answer", detail=detail)


def _asked_pause(response: httpx.Response) -> float:
    seconds = response.headers.get("Retry-After", "")
    return float(seconds) if seconds.isdecimal() else 0
