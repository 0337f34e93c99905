"""The cookie, the forms' tokens and the other things that keep one visitor from acting as another."""

import asyncio
from datetime import UTC, datetime

import httpx

from siloclear_cli.options import settings_from
from siloclear_gateway.http.guards import COOKIE, MOST_BODY_BYTES, MOST_UPLOAD_BYTES
from tests.integration.gateway.busy_market import snapshot
from tests.support.console import CAST, SITE, register, visitor
from tests.support.exchange import bid, exchange_on

ELSEWHERE = ("https://a.invalid/", "//a.invalid", "/\\a.invalid", "/\t/a.invalid", "javascript:1", " //a.invalid")


async def is_signed_in(guest):
    response = await guest.get("/orders")
    assert response.status_code == 200 or response.headers["location"] == "/sign-in?back=%2Forders"
    return response.status_code == 200


async def test_a_cookie_is_new_hidden_from_scripts_and_dies_at_sign_out_with_its_key_or_of_age(exchange):
    member, guest = await exchange.client("member", "MEM1"), await visitor(exchange)
    assert (await guest.sign_in("not a key")).status_code == 401
    assert not await is_signed_in(guest)
    before = guest.cookies[COOKIE]
    cookie, *flags = (await guest.sign_in(member.secret)).headers["set-cookie"].split("; ")
    assert {flag.lower() for flag in flags} == {"httponly", "samesite=lax", "path=/"}
    assert before not in cookie
    assert member.secret not in cookie
    assert await is_signed_in(guest)
    assert (await guest.get("/api/v1/me")).status_code == 401

    copy = await visitor(exchange)
    copy.cookies = httpx.Cookies({COOKIE: guest.cookies[COOKIE]})
    assert await is_signed_in(copy)
    await guest.submit("/sign-out")
    assert not await is_signed_in(copy)

    await guest.sign_in(member.secret)
    sign_ins = exchange.process.stores["gateway"].sign_ins
    sign_ins.update({name: it.but(until=datetime.now(UTC)) for name, it in sign_ins.items()})
    assert not await is_signed_in(guest)

    await guest.sign_in(member.secret)
    assert await is_signed_in(guest)
    await exchange.operator.do("DELETE", f"/keys/{member.key}")
    assert not await is_signed_in(guest)

    behind_tls = await (await visitor(exchange)).get("/board", headers={"X-Forwarded-Proto": "https", "Cookie": ""})
    assert "secure" in behind_tls.headers["set-cookie"].lower()


async def test_no_post_is_taken_without_this_sign_ins_token_or_from_another_site(settings):
    async with exchange_on(settings.model_copy(update={"demo": True})) as exchange:
        await exchange.set_up()
        operator, other = await visitor(exchange, "operator"), await visitor(exchange, "operator")
        paths = [form.path for form in SITE.forms.values()]
        paths += [path for section in SITE.sections for method, path, _ in section.routes if method == "POST"]
        guests = [operator, *[await visitor(exchange, role) for role in CAST if role != "operator"]]
        before = await snapshot(exchange)
        for path in paths:
            for guest in guests:
                answer = await guest.post(path, data=bid() | {"step": "confirm"})
                assert answer.status_code == 403, path
                if "for another role" not in answer.text:
                    break
            for token, origin in (
                ("", None),
                (other.csrf, None),
                (guest.csrf, "http://a.invalid"),
                (guest.csrf, "null"),
            ):
                fields = bid() | {"step": "confirm", "csrf": token}
                answer = await guest.post(path, data=fields, headers={"Origin": origin} if origin else {})
                assert (answer.status_code, "another sign-in or another site" in answer.text) == (403, True), path
        assert await snapshot(exchange) == before
        assert "was placed" in (await operator.submit("/do/bid", **bid(), step="confirm")).text


async def test_the_environment_cannot_open_the_demonstrations_doors(settings, monkeypatch):
    monkeypatch.setenv("SILOCLEAR_DEMO", "1")
    flags = settings.model_dump(include=settings.model_fields_set)
    async with exchange_on(settings_from(**flags)) as exchange:
        await exchange.set_up()
        key = await exchange.operator.do("POST", "/keys", {"role": "operator", "party": "x", "label": "A part"})
        guest, before = await visitor(exchange), await snapshot(exchange)
        assert "A part" not in (await guest.page("/sign-in")).text
        assert (await guest.submit("/demo/sign-in", key=key["key"])).status == 404
        assert (await guest.submit("/demo/clock", step="close", **{"from": exchange.now.isoformat()})).status == 404
        assert not await is_signed_in(guest)
        assert await snapshot(exchange) == before


async def test_nobody_is_sent_on_to_another_site(exchange):
    member, guest = await exchange.client("member", "MEM2"), await visitor(exchange)
    assert (await guest.sign_in(member.secret, back="/orders")).headers["location"] == "/orders"
    for address in ELSEWHERE:
        assert (await guest.sign_in(member.secret, back=address)).headers["location"] == "/"
        answer = await guest.post("/do/bid", data=bid() | {"csrf": guest.csrf, "step": "confirm", "back": address})
        assert answer.headers["location"].startswith("/orders?done=bid")
        assert address not in [it["href"] for it in (await guest.page("/do/bid", back=address)).all("a")]


async def test_people_get_pages_for_errors_and_only_uploads_may_be_large(exchange):
    provider = await visitor(exchange, "provider")
    for address in ("/nothing", "/do/nothing", "/static/nothing.js", "/download/nothing.csv", "/receipts/"):
        page = await provider.page(address)
        assert (page.status, "Not found" in page.text, bool(page.all("nav"))) == (404, True, True), address
    assert (await provider.get("/api/v1/public/nothing")).json()["code"] == "not_found"
    for path, most in (("/do/bid", MOST_BODY_BYTES), ("/uploads/table", MOST_UPLOAD_BYTES)):
        reader, writer = await asyncio.open_connection(provider.base_url.host, provider.base_url.port)
        writer.write(f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Length: {most + 1}\r\n\r\n".encode())
        answer = (await reader.read()).decode()
        writer.close()
        assert answer.startswith("HTTP/1.1 413")
        assert f"at most {most // 2**20} MiB. Send it in parts.</p>" in answer
    large = b"".join(line + b"," + b"x" * (MOST_BODY_BYTES // 50) + b"\n" for line in register(*range(50)).splitlines())
    assert "Rows read 50" in (await provider.submit("/uploads/table", large, table="receipts")).text


async def test_one_sign_in_cannot_use_up_the_requests_of_another_at_its_address(settings):
    async with exchange_on(settings.model_copy(update={"requests_per_second": 5})) as exchange:
        hasty, calm = await visitor(exchange, "operator"), await visitor(exchange, "operator")
        answers = await asyncio.gather(*(hasty.get("/static/icon.svg") for _ in range(60)))
        answer = max(answers, key=lambda it: it.status_code)
        assert (answer.status_code, answer.headers["retry-after"]) == (429, "1")
        assert "Slow down.</p>" in answer.text
        assert [(await calm.get("/static/icon.svg")).status_code for _ in range(5)] == [200] * 5
