"""Which services are alive, and how far each is behind."""

import asyncio

from fastapi import Response

from siloclear.api.exchanges import Page
from siloclear.runtime.health import Health, survey
from siloclear_gateway.desk import Desk
from siloclear_gateway.http.problems import problem
from siloclear_gateway.http.routing import Call
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import OVERSEERS

SURVEY_SECONDS = 3
NO_ANSWER = "Redis did not answer in time, so no service can be heard. Check that it is running."

subject = Subject("market")


async def health_of(desk: Desk) -> list[Health] | None:
    """None while Redis is away."""
    try:
        async with asyncio.timeout(SURVEY_SECONDS):
            return await survey(desk.model.transport, desk.model.products)
    except TimeoutError:
        return None


@subject.route("GET", "/health", OVERSEERS, "Each service's state and lag", response_model=Page[Health])
async def health(call: Call) -> Page[Health] | Response:
    found = await health_of(call.desk)
    if found is None:
        return problem(503, "not_ready", NO_ANSWER, {"Retry-After": "1"})
    return Page[Health](items=found, next=None)
