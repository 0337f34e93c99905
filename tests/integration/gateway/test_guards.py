"""Keys, limits and errors."""

import pytest

from siloclear_gateway.http import guards
from tests.support.exchange import exchange_on

JSON = {"Content-Type": "application/json"}


def problem_of(response):
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == response.status_code
    return response.status_code, response.json()["code"]


async def test_the_key_is_checked_first_and_every_error_is_a_problem(exchange):
    cases = [
        ("GET", "/nowhere", {}, (404, "not_found")),
        ("GET", "/silos/", {}, (404, "unknown_silo")),
        ("DELETE", "/silos", {}, (405, "method_not_allowed")),
        ("GET", "/silos?limit=0", {}, (422, "invalid_request")),
        ("GET", "/silos?sort=body;--", {}, (422, "bad_sort")),
        ("GET", "/silos?after=nonsense", {}, (422, "bad_cursor")),
        ("POST", "/silos", {"content": "{", "headers": JSON}, (422, "invalid_request")),
        ("POST", "/silos", {"content": '{"silo": "\\ud800"}', "headers": JSON}, (422, "invalid_request")),
        ("POST", "/silos", {"content": "[" * 100_000, "headers": JSON}, (400, "bad_request")),
        ("POST", "/silos", {"data": {"silo": "East"}}, (415, "unsupported_media_type")),
        ("POST", "/providers", {"json": {"provider": "P", "nmae": "x"}}, (422, "invalid_request")),
    ]
    for method, path, options, expected in cases:
        assert problem_of(await exchange.operator.request(method, path, **options)) == expected, path
        response = await exchange.public.request(method, path, **options)
        assert (problem_of(response), response.headers["www-authenticate"]) == ((401, "unauthorised"), "Bearer")
    secret = exchange.operator.secret
    for header in (secret, f"Basic {secret}", "Bearer", f"Bearer {secret[:-1]}", "Bearer é".encode()):
        assert problem_of(await exchange.public.get("/me", headers={"Authorization": header}))[0] == 401
    assert problem_of(await exchange.public.get("/public/nowhere")) == (404, "not_found")
    assert problem_of(await exchange.public.get("/public/%2E%2E/keys")) == (404, "not_found")
    assert problem_of(await exchange.public.post("/public/board")) == (405, "method_not_allowed")
    member = await exchange.client("member", "MEM1")
    assert problem_of(await member.post("/silos", content="{", headers=JSON)) == (403, "not_allowed")


async def test_a_body_over_the_limit_is_refused_whether_or_not_it_says_its_length(exchange, monkeypatch):
    monkeypatch.setattr(guards, "MOST_BODY_BYTES", 1000)
    monkeypatch.setattr(guards, "MOST_UPLOAD_BYTES", 3000)

    async def in_chunks(content):
        yield content[:500]
        yield content[500:]

    for path, start, most in (
        ("/tariffs", b'{"product": "WMAZ", "item": "fee", "rand_per_ton": 1}', 1000),
        ("/uploads/silos", b"silo,operator,capacity_tons", 3000),
    ):
        for form in (bytes, in_chunks):
            fits, over = start.ljust(most, b"\n"), start.ljust(most + 1, b"\n")
            assert (await exchange.operator.post(path, content=form(fits), headers=JSON)).status_code == 200
            assert problem_of(await exchange.operator.post(path, content=form(over), headers=JSON)) == (
                413,
                "too_large",
            )
            assert problem_of(await exchange.public.post(path, content=form(over)))[0] == 401


async def test_each_key_has_its_own_rate_and_the_health_checks_have_none(settings):
    async with exchange_on(settings.model_copy(update={"requests_per_second": 2}), ["registry"]) as exchange:
        eager = await exchange.new_client("auditor", "eager")
        for client, path in ((eager, "/me"), (exchange.public, "/public/clock")):
            answers = [await client.get(path) for _ in range(30)]
            assert [response.status_code for response in answers[:4]] == [200] * 4
            refused = next(response for response in answers if response.is_error)
            assert (problem_of(refused), refused.headers["retry-after"]) == ((429, "too_many_requests"), "1")
        assert (await exchange.operator.get("/me")).status_code == 200
        assert (await exchange.public.get(f"{exchange.url}/healthz")).status_code == 200


def test_the_allowance_comes_back_with_time_and_is_never_saved_up():
    limit = guards.RateLimit(10)
    assert [limit.wait("a", 0) for _ in range(21)] == [0] * 20 + [pytest.approx(0.1)]
    assert [limit.wait("a", 0.25) > 0 for _ in range(3)] == [False, False, True]
    assert sum(limit.wait("a", 1000) == 0 for _ in range(50)) == 20


async def test_a_caller_can_hold_only_so_many_streams_open(exchange, monkeypatch):
    monkeypatch.setattr(guards, "MOST_OPEN", 2)
    member = await exchange.client("member", "MEM1")
    async with member.events("/changes"), member.events("/events/stream"):
        assert problem_of(await member.get("/me")) == (429, "too_many_requests")
        await exchange.operator.read("/me")
    await member.until("/me", lambda _: not exchange.process.stores["gateway"].changes.listeners)
