"""One request for a page: who is signed in, and how the answer is rendered."""

import hmac
import secrets
from datetime import UTC, datetime
from functools import cached_property
from importlib.resources import files
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, FunctionLoader, StrictUndefined
from starlette.datastructures import FormData, QueryParams
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from siloclear.api.access import key_hash
from siloclear.messages.access import Key
from siloclear.messages.base import Refused, Sender
from siloclear_gateway.console import wording
from siloclear_gateway.desk import Caller, Desk
from siloclear_gateway.http.guards import COOKIE, MOST_UPLOAD_BYTES
from siloclear_gateway.http.routing import Call

MOST_FIELDS = 2000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
}

_TEMPLATES = Environment(
    loader=FunctionLoader(lambda name: (files(__package__) / "templates" / name).read_text(encoding="utf-8")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "shown": wording.shown,
    "words": wording.words,
    "tone": wording.tone,
    "clock": wording.clock_time,
}


def link(path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


_TEMPLATES.globals["link"] = link


def local_path(address: str | None, otherwise: str) -> str:
    """Somewhere to go back to, which is never another site."""
    ours = address and address.startswith("/") and address.isprintable() and address[1:2] not in ("/", "\\")
    return address if address and ours else otherwise


class Visit:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.desk: Desk = request.app.state.desk
        self.query = request.query_params
        self.token = request.cookies.get(COOKIE) or secrets.token_urlsafe(32)
        """Every visitor has one, for forms to be tied to. Signing in replaces it with one that the market knows."""

    @property
    def key(self) -> Key | None:
        model = self.desk.model
        sign_in = model.sign_ins.get(key_hash(self.token))
        return model.keys.get(sign_in.key_hash) if sign_in and datetime.now(UTC) < sign_in.until else None

    @cached_property
    def reader(self) -> Sender | None:
        key = self.key
        return Sender(key.role, key.party) if key else None

    @property
    def sender(self) -> Sender:
        if self.reader is None:
            raise Refused("not_signed_in", "Sign in to go on.")
        return self.reader

    @property
    def call(self) -> Call:
        """For the API's own functions that make files. The route that passes it checks the role."""
        return Call({**self.request.scope, "key": self.key})

    @property
    def csrf(self) -> str:
        return hmac.new(self.token.encode(), b"form", "sha256").hexdigest()

    @property
    def here(self) -> str:
        return self.address()

    def address(self, **changes: object) -> str:
        kept = {name: value for name, value in self.query.items() if name not in ("done", "id")}
        return link(self.request.url.path, **kept | changes)

    def assume(self, **chosen: object) -> None:
        """For a page that chooses what its address leaves out. Its tables and links then follow that choice."""
        self.query = QueryParams({**self.query, **{name: str(value) for name, value in chosen.items()}})

    async def form(self) -> FormData:
        origin = self.request.headers.get("origin")
        given = await self.request.form(max_files=1, max_fields=MOST_FIELDS, max_part_size=MOST_UPLOAD_BYTES)
        if (origin and origin.partition("://")[2] != self.request.headers.get("host")) or not hmac.compare_digest(
            str(given.get("csrf", "")).encode(), self.csrf.encode()
        ):
            raise Refused("not_allowed", "This form is from another sign-in or another site. Open the page again.")
        return given

    def caller(self, given: FormData) -> Caller:
        """A form carries its own idempotency key, so a double click does it once."""
        return Caller.of(self.sender, str(given.get("once", ""))[:200])

    def render(self, template: str, status: int = 200, **context: Any) -> Response:
        common = {"visit": self, "site": self.request.app.state.site, "once": secrets.token_hex(16), "live": ()}
        return self._finished(HTMLResponse(_TEMPLATES.get_template(template).render(common | context), status))

    def redirect(self, address: str) -> Response:
        return self._finished(RedirectResponse(address, 303))

    def _finished(self, response: Response) -> Response:
        response.headers.update(_HEADERS)
        if self.request.cookies.get(COOKIE) != self.token:
            secure = self.request.url.scheme == "https"
            response.set_cookie(COOKIE, self.token, httponly=True, samesite="lax", secure=secure)
        return response
