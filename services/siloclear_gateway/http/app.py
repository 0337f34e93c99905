"""The ASGI application."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from siloclear.api.exchanges import Problem
from siloclear_gateway.asyncapi import asyncapi_document
from siloclear_gateway.console.app import add_console, as_page
from siloclear_gateway.desk import Desk
from siloclear_gateway.http.guards import Guards
from siloclear_gateway.http.observing import Observing
from siloclear_gateway.http.problems import explain_errors, problem
from siloclear_gateway.rendering import rendered
from siloclear_gateway.subject import Subject
from siloclear_gateway.subjects.monitoring import metrics_page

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
        _make_portable(document)
        return document


def _make_portable(schema: object) -> None:
    """Many clients cannot read a Unicode class in a pattern, and the format `time` would promise an offset."""
    if isinstance(schema, dict):
        if schema.get("format") == "time":
            del schema["format"]
            schema["pattern"] = r"^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]+)?)?$"
        if isinstance(pattern := schema.get("pattern"), str):
            schema["pattern"] = pattern.replace(r"\p{Cc}", r"\x00-\x1f\x7f-\x9f")
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        _make_portable(part)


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
    app.add_middleware(Guards, desk=desk, dressed=as_page)
    app.add_middleware(Observing, metrics=desk.model.metrics)
    explain_errors(app)

    @app.get("/healthz", tags=["health"], summary="The process is up")
    async def healthy() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/readyz", tags=["health"], summary="The read model has caught up, and Redis answers")
    async def ready() -> Response:
        if desk.ready and await desk.model.redis_answers():
            return Response(b'{"status":"ready"}', media_type="application/json")
        return problem(503, "not_ready", "The gateway is catching up, or cannot reach Redis.")

    @app.get("/metrics", include_in_schema=False)
    async def metrics() -> Response:
        return Response(await metrics_page(desk), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @app.get("/asyncapi.json", include_in_schema=False)
    async def streams() -> Response:
        return Response(await rendered(asyncapi_document, desk.settings.namespace), media_type="application/json")

    for subject in subjects:
        app.include_router(subject.router())
    add_console(app)
    return app
