"""Makes the routes of a view or an action."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Annotated, Any

import fastapi
from fastapi import Response

from siloclear.api.exchanges import MOST_PER_PAGE, Done, Page
from siloclear.messages.base import Record
from siloclear_gateway.actions import Action
from siloclear_gateway.desk import Caller
from siloclear_gateway.http.routing import Api, Call, IdempotencyKey
from siloclear_gateway.queries import Query
from siloclear_gateway.views import View

Limit = Annotated[int, fastapi.Query(ge=1, le=MOST_PER_PAGE)]
_Short = Annotated[str | None, fastapi.Query(max_length=255)]
_Cursor = Annotated[str | None, fastapi.Query(max_length=5000, description="The `next` of the page before.")]


def json_response(record: Record, status: int = 200) -> Response:
    return Response(record.model_dump_json(serialize_as_any=True), status, media_type="application/json")


def _taking(handler: Callable[..., Any], **parameters: tuple[Any, ...]) -> Callable[..., Any]:
    """Gives a handler the signature that FastAPI is to read: a type, and perhaps a default, for each name."""
    listed = [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=kind, default=default[0] if default else Parameter.empty)
        for name, (kind, *default) in {"call": (Call,), **parameters}.items()
    ]
    handler.__signature__ = Signature(listed)  # type: ignore[attr-defined]
    return handler


def add_view(api: Api, view: View[Any]) -> None:
    assert view.summary
    roles = None if view.public else view.roles

    async def listing(
        call: Call, limit: int, after: str, sort: str, search: str | None = None, **filters: str
    ) -> Response:
        query = Query(filters, search, sort, after, limit=limit)
        return json_response(await call.desk.queries.page(view, call.reader, query))

    optional = dict.fromkeys((*view.filters, "sort", *(("search",) if view.search else ())), (_Short, None))
    api.route("GET", f"/{view.name}", roles, view.summary, response_model=Page[view.model])(  # type: ignore[name-defined]
        _taking(listing, **optional, limit=(Limit, 100), after=(_Cursor, None))
    )
    if item := view.item:

        async def one(call: Call, **key: str) -> Response:
            return json_response(await call.desk.queries.one(view, call.reader, key[item]))

        summary = f"One {item.replace('_', ' ')}"
        api.route("GET", f"/{view.name}/{{{item}:path}}", roles, summary, response_model=view.model)(
            _taking(one, **{item: (str,)})
        )


def add_action(api: Api, action: Action) -> None:
    status = 201 if action.method == "POST" and action.id and not action.path_fields else 200

    async def perform(call: Call, idempotency_key: str | None, body: Record | None = None, **path: str) -> Response:
        caller = Caller.of(call.sender, idempotency_key)
        return json_response(await action.perform(call.desk, caller, (vars(body) if body else {}) | path), status)

    parameters: dict[str, tuple[Any, ...]] = dict.fromkeys(action.path_fields, (str,))
    if action.body:
        parameters["body"] = (action.body,)
    path = action.path.replace(f"{{{action.id}}}", f"{{{action.id}:path}}")
    api.route(action.method, path, action.roles, action.summary, response_model=Done, status_code=status)(
        _taking(perform, **parameters, idempotency_key=(IdempotencyKey, None))
    )
