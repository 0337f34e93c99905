"""What the client raises."""

import httpx
from pydantic import ValidationError

from siloclear.api.exchanges import Problem


class ApiError(Exception):
    """`code` is the problem's, such as `duplicate_receipt`. `status` is 0 where no answer came."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem
        self.code = problem.code
        self.status = problem.status
        self.idempotency_key = problem.idempotency_key

    def __str__(self) -> str:
        return f"{self.code}: {self.problem.detail}"


class Rejected(ApiError):
    """The request was turned down, and did nothing."""


class Unauthorised(Rejected):
    """The key is missing, wrong or revoked."""


class NotAllowed(Rejected):
    """The key's role may not do this."""


class NotFound(Rejected):
    """There is no such thing, or it is someone else's."""


class Conflict(Rejected):
    """The id, or the idempotency key, is already in use."""


class Unavailable(ApiError):
    """The market stayed busy or out of reach. Nothing was done."""


class OutcomeUnknown(ApiError):
    """It may have been done. Send it again with `idempotency_key` to find out."""


class BadSignature(Exception):
    """A webhook that must not be acted on."""


def problem_in(response: httpx.Response) -> Problem:
    """A proxy in front of the market may answer in any form."""
    try:
        return Problem.model_validate_json(response.content)
    except ValidationError:
        status, title = response.status_code, response.reason_phrase
        detail = f"The answer was {status} {title}, and did not come from siloclear. Check the address."
        return Problem(title=title, status=status, code="unexpected_answer", detail=detail)


def rejection(problem: Problem) -> Rejected:
    return {401: Unauthorised, 403: NotAllowed, 404: NotFound, 409: Conflict}.get(problem.status, Rejected)(problem)
