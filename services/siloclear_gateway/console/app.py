"""Puts the console's routes on the gateway's application."""

import hashlib
import json
from collections.abc import AsyncIterator
from functools import partial
from importlib.resources import files
from mimetypes import guess_type

from fastapi import FastAPI
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Scope

from siloclear.messages.base import Refused
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.pages import SECTIONS
from siloclear_gateway.console.site import Handler, Site, check_role
from siloclear_gateway.console.visits import Visit, link
from siloclear_gateway.desk import OutcomeUnknown
from siloclear_gateway.http import event_stream as sse
from siloclear_gateway.http.guards import HEALTH
from siloclear_gateway.http.problems import problem_for, status_of
from siloclear_gateway.store import TIME

_KEPT_HEADERS = ("allow", "connection", "retry-after")


def add_console(app: FastAPI) -> None:
    site = app.state.site = Site(SECTIONS)

    def add(method: str, path: str, handler: Handler) -> None:
        async def endpoint(request: Request) -> Response:
            return await _answered(Visit(request), handler)

        app.add_route(path, endpoint, [method], include_in_schema=False)

    for page in site.pages:
        add("GET", page.path, page.show)
    for form in site.forms.values():
        add("GET", form.path, partial(_form, form))
        add("POST", form.path, partial(_form, form))
    for method, path, handler in (route for section in site.sections for route in section.routes):
        add(method, path, handler)
    add("GET", "/download/{listing}.csv", partial(_download, site))
    add("GET", "/live", _live)
    for file in (files(__package__) / "static").iterdir():
        add("GET", f"/static/{file.name}", partial(_static, file.name, file.read_bytes()))
    for kind in list(app.exception_handlers):
        app.add_exception_handler(kind, _explained)


async def _explained(request: Request, error: Exception) -> Response:
    return as_page(request.scope, problem_for(error))


def as_page(scope: Scope, problem: Response) -> Response:
    """Programs get the problem as it is, and people get a page."""
    path = scope["path"]
    if path.startswith("/api/") or path.endswith(".json") or path in HEALTH:
        return problem
    status = problem.status_code
    reason = "There is no such page." if status in (404, 405) else json.loads(bytes(problem.body))["detail"]
    page = trouble(Visit(Request(scope)), status, reason)
    page.headers.update({name: problem.headers[name] for name in _KEPT_HEADERS if name in problem.headers})
    return page


async def _answered(visit: Visit, handler: Handler) -> Response:
    try:
        return await handler(visit)
    except Refused as refused:
        code, reason = refused.refusal.code, refused.refusal.reason
        if code == "not_signed_in":
            return visit.redirect(link("/sign-in", back=visit.here if visit.request.method == "GET" else None))
        return trouble(visit, status_of(code), reason)
    except OutcomeUnknown as unknown:
        return trouble(visit, 504, f"{unknown} Go back and look before you try again.")


def trouble(visit: Visit, status: int, reason: str) -> Response:
    title = {403: "Not allowed", 404: "Not found"}.get(status, "That did not work")
    return visit.render("trouble.html", status, title=title, reason=reason)


async def _form(form: Form, visit: Visit) -> Response:
    check_role(visit, form.deed.roles)
    return await (form.take if visit.request.method == "POST" else form.show)(visit)


async def _download(site: Site, visit: Visit) -> Response:
    listing = site.listings.get(visit.request.path_params["listing"])
    if listing is None:
        raise Refused("unknown_table", "There is no such table. Use the link under a table.")
    listing.check(visit)
    await listing.shown(visit)
    headers = {"Content-Disposition": f'attachment; filename="{listing.name}.csv"'}
    return StreamingResponse(listing.csv(visit), media_type="text/csv; charset=utf-8", headers=headers)


async def _live(visit: Visit) -> Response:
    """Says only that something on the page has changed. The page then fetches itself again."""
    model, reader, names = visit.desk.model, visit.reader, visit.query.get("views", "").split(",")

    async def frames() -> AsyncIterator[bytes]:
        with model.changes.listening(reader, {TIME, *(view for view in model.views if view.name in names)}) as listener:
            yield b"retry: 1000\n" + sse.frame("changed")
            while reader is None or visit.key:
                yield sse.frame("quiet" if await listener.take(sse.QUIET_SECONDS) == [] else "changed")
        yield sse.frame("signed-out")

    return sse.event_stream(frames())


async def _static(name: str, content: bytes, visit: Visit) -> Response:
    headers = {"ETag": f'"{hashlib.sha256(content).hexdigest()[:16]}"', "Cache-Control": "no-cache"}
    if visit.request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=guess_type(name)[0], headers=headers)
