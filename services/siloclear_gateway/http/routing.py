"""How a route is declared: with the roles that may use it, checked before its body is read."""

import json
from collections.abc import Callable, Collection, Coroutine
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Header, Request, Response
from fastapi.routing import APIRoute

from siloclear.api.exchanges import Problem
from siloclear.messages.base import Refused, Role, Sender
from siloclear_gateway.desk import Caller, Desk
from siloclear_gateway.http.guards import API, PUBLIC
from siloclear_gateway.http.problems import MEDIA_TYPE

F = TypeVar("F", bound=Callable[..., Any])
ROLES = "x-roles"
_PROBLEM: dict[str, Any] = {
    "description": "A problem, with the refusal's code",
    "content": {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{Problem.__name__}"}}},
}


class Call(Request):
    @property
    def desk(self) -> Desk:
        desk: Desk = self.app.state.desk
        return desk

    @cached_property
    def reader(self) -> Sender | None:
        key = self.scope.get("key")
        return Sender(key.role, key.party) if key else None

    @property
    def sender(self) -> Sender:
        assert self.reader
        return self.reader

    @property
    def key_stands(self) -> bool:
        """A long response asks again and again, so that it ends with its key."""
        return self.reader is None or self.scope["key"].hash in self.desk.model.keys

    async def json(self) -> Any:
        """Money sent as a bare number never passes through float."""
        return json.loads(await self.body(), parse_float=_number)


def _number(text: str) -> Decimal | str:
    """Making a whole number of 1e9999999 would hold everyone up for seconds. As text, it is refused at once."""
    exponent = text.lower().partition("e")[2].lstrip("+-0")
    return Decimal(text) if len(text) <= 100 and len(exponent) <= 2 else text


class CheckedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, roles = super().get_route_handler(), (self.openapi_extra or {}).get(ROLES)

        async def checked(request: Request) -> Response:
            call = Call(request.scope, request.receive)
            if roles is not None and call.sender.role not in roles:
                raise Refused("not_allowed", f"This is for the roles {', '.join(roles)}. Yours is {call.sender.role}.")
            return await handle(call)

        return checked


class Api:
    def __init__(self, tag: str) -> None:
        self.router = APIRouter(route_class=CheckedRoute, tags=[tag], responses={"4XX": _PROBLEM, "5XX": _PROBLEM})

    def route(
        self, method: str, path: str, roles: Collection[Role] | None, summary: str, **options: Any
    ) -> Callable[[F], F]:
        """With None for its roles, a route is public, and goes under /api/v1/public."""
        extra = options.pop("openapi_extra", {})
        if roles is not None:
            extra |= {ROLES: sorted(map(str, roles)), "security": [{"key": []}]}
        path = (PUBLIC if roles is None else API) + path
        name = "_".join([method.lower(), *(part.strip("{}").split(":")[0] for part in path.split("/")[3:])])
        return self.router.api_route(
            path, methods=[method], summary=summary, operation_id=name.replace("-", "_"), openapi_extra=extra, **options
        )


IdempotencyKey = Annotated[
    str | None,
    Header(min_length=1, max_length=200, description="The same key again gets the same answer, and does nothing new."),
]


async def _caller(call: Call, idempotency_key: IdempotencyKey = None) -> Caller:
    return Caller.of(call.sender, idempotency_key)


Writer = Annotated[Caller, Depends(_caller)]


def file_response(content: bytes, media_type: str, name: str) -> Response:
    safe = "".join(letter if letter.isascii() and (letter.isalnum() or letter in "-.") else "_" for letter in name)
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{safe}"'})


def gives(*media_types: str) -> dict[str, Any]:
    """The options of a route whose answer is not JSON."""
    return {"response_class": Response, "responses": {200: {"content": {kind: {} for kind in media_types}}}}
