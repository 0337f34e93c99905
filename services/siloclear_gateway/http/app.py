"""The ASGI application."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Response

from siloclear.api.exchanges import Problem
from siloclear_gateway.desk import Desk
from siloclear_gateway.http.guards import Guards
from siloclear_gateway.http.problems import explain_errors, problem
from siloclear_gateway.subject import Subject

_DESCRIPTION = """\
Success means committed. Money is a string with a point. `x-roles` on each operation lists who may use it,
and within a role a key sees and acts only for its own party."""


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        components, schema = (
            document["components"],
            Problem.model_json_schema(ref_template="#/components/schemas/{model}"),
        )
        components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        components["schemas"] |= schema.pop("$defs") | {Problem.__name__: schema}
        return document


def build_app(desk: Desk, subjects: Iterable[Subject]) -> FastAPI:
    app = _App(
        title="siloclear",
        version=version("siloclear"),
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=True,
    )
    app.state.desk = desk
    app.add_middleware(Guards, desk=desk)
    explain_errors(app)

    @app.get("/healthz", tags=["health"], summary="The process is up")
    async def healthy() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/readyz", tags=["health"], summary="The read model has caught up, and Redis answers")
    async def ready() -> Response:
        if desk.ready and await desk.model.redis_answers():
            return Response(b'{"status":"ready"}', media_type="application/json")
        return problem(503, "not_ready", "The gateway is catching up, or cannot reach Redis.")

    for subject in subjects:
        app.include_router(subject.router())
    return app
