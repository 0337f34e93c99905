"""Every error is `application/problem+json`, with a code."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from siloclear.api.exchanges import Fault, Problem
from siloclear.messages.base import Refused
from siloclear.tables import UnusableInput
from siloclear_gateway.desk import OutcomeUnknown

MEDIA_TYPE = "application/problem+json"
MOST_FAULTS = 50


def problem(status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, **more: Any) -> Response:
    body = Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=_printable(detail), **more)
    return Response(body.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def status_of(code: str) -> int:
    if code == "not_allowed":
        return 403
    if code.startswith("unknown_"):
        return 404
    return 409 if code == "id_reused" or code.startswith("duplicate_") else 422


def faults_of(errors: Iterable[Any]) -> list[Fault]:
    """They never repeat the input."""
    return [
        Fault(
            field=_printable(".".join(map(str, error["loc"])).removeprefix("body.")), message=_printable(error["msg"])
        )
        for error, _ in zip(errors, range(MOST_FAULTS), strict=False)
    ]


def _printable(text: str) -> str:
    return text[:1000].encode(errors="replace").decode()


def problem_for(error: Exception) -> Response:
    match error:
        case Refused(refusal=refusal):
            return problem(status_of(refusal.code), refusal.code, refusal.reason)
        case RequestValidationError(body=bytes()):
            return problem(415, "unsupported_media_type", "Send the body with `Content-Type: application/json`.")
        case RequestValidationError() | ValidationError():
            faults = faults_of(error.errors())
            detail = "; ".join(f"{fault.field}: {fault.message}" for fault in faults[:3])
            return problem(422, "invalid_request", f"{detail}.", errors=faults)
        case UnusableInput(problems=found):
            faults = [Fault(field=it.column, row=it.row, message=_printable(it.message)) for it in found]
            return problem(422, "unusable_file", f"Nothing was done. {found[0]}", errors=faults)
        case OutcomeUnknown(idempotency_key=key):
            retry = "with the same Idempotency-Key" if key else "with the same ids"
            detail = f"{error} It is safe to send the request again {retry}."
            return problem(504, "outcome_unknown", detail, {"Retry-After": "1"}, idempotency_key=key)
        case ClientDisconnect():
            return problem(400, "bad_request", "The body was cut short, and nothing was done. Send it again.")
        case HTTPException(status_code=status):
            code = {413: "too_large"}.get(status) or HTTPStatus(status).phrase.lower().replace(" ", "_")
            return problem(status, code, error.detail, error.headers)
    return problem(500, "fault", "The gateway met a fault, which is in its log. A retry with the same key is safe.")


def explain_errors(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return problem_for(error)

    for kind in (
        Refused,
        RequestValidationError,
        ValidationError,
        UnusableInput,
        OutcomeUnknown,
        ClientDisconnect,
        HTTPException,
        Exception,
    ):
        app.add_exception_handler(kind, handle)
